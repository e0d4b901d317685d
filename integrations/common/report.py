"""What the commands print: a line for each file and a last line, as text or as JSON."""

import json
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from statistics import geometric_mean


@dataclass
class Report:
    as_json: bool
    ratios: list[float] = field(default_factory=list)

    def line(self, text: str, fields: Mapping[str, object]) -> None:
        print(json.dumps(fields) if self.as_json else text)

    def file(self, file: Path, text: str, fields: Mapping[str, object]) -> None:
        self.line(f"{file.name} {text}", {"file": str(file), **fields})

    def ratio(self, file: Path, ratio: float, text: str, fields: Mapping[str, object]) -> None:
        self.ratios.append(ratio)
        self.file(file, f"{ratio:.3f}  {text}", {"ratio": ratio, **fields})

    def untimed(self, file: Path, reason: object) -> None:
        print(f"{file}: {reason}", file=sys.stderr)

    def end_ratios(self, files: list[Path]) -> bool:
        """Returns whether every file has a ratio."""
        if self.ratios:
            mean = geometric_mean(self.ratios)
            self.line(f"geomean {mean:.3f}", {"geomean": mean})
        return len(self.ratios) == len(files)
