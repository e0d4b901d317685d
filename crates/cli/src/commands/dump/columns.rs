//! The arrays of a dump. `docs/dump-format.md` describes them.

use std::io;

use hevc_residual_stream::planes::{Contents, Elements, Plane, Samples};
use hevc_residual_stream::{ChromaFormat, Picture, SliceType};

use super::npz::{Array, Stack, Type};
use crate::memory;
use crate::output_file::OutputFile;

/// Raised when an array changes its meaning or goes away, and not when one is added.
const FORMAT_VERSION: i64 = 1;

fn picture_columns(picture: &Picture) -> Vec<(String, Type, i64)> {
    let info = &picture.info;
    let chroma_format = match info.chroma_format {
        ChromaFormat::Monochrome => 0,
        ChromaFormat::Yuv420 => 1,
        ChromaFormat::Yuv422 => 2,
        ChromaFormat::Yuv444 => 3,
    };
    let picture_type = match info.picture_type {
        SliceType::I => 0,
        SliceType::P => 1,
        SliceType::B => 2,
    };
    let facts = [
        ("index", Type::I64, info.index.cast_signed()),
        ("poc", Type::I32, info.poc.into()),
        ("item", Type::I64, info.item.map_or(-1, i64::from)),
        ("width", Type::I32, info.width.into()),
        ("height", Type::I32, info.height.into()),
        ("chroma_format", Type::I8, chroma_format),
        ("damaged", Type::Bool, picture.damaged.into()),
        (
            "display_index",
            Type::I64,
            info.display_index.map_or(-1, u64::cast_signed),
        ),
        (
            "time",
            Type::F64,
            info.time().unwrap_or(f64::NAN).to_bits().cast_signed(),
        ),
        ("shown", Type::Bool, info.is_shown().into()),
        ("rotation", Type::I16, info.orientation.rotation().into()),
        ("mirror", Type::Bool, info.orientation.mirrored.into()),
        ("field", Type::Bool, info.is_field.into()),
        ("type", Type::I8, picture_type),
        ("nal_type", Type::I8, info.nal_type.into()),
        ("slice_qp", Type::I16, info.slice_qp.into()),
        ("window_x", Type::I32, info.window.x.into()),
        ("window_y", Type::I32, info.window.y.into()),
        ("window_width", Type::I32, info.window.width.into()),
        ("window_height", Type::I32, info.window.height.into()),
        ("bits", Type::I64, picture.bits.cast_signed()),
    ];
    let facts = facts.map(|(name, kind, value)| (format!("picture_{name}"), kind, value));
    let bits = picture.syntax_bits.parts();
    let bits = bits.map(|(name, bits)| {
        (
            format!("picture_bits_{name}"),
            Type::I64,
            bits.cast_signed(),
        )
    });
    facts.into_iter().chain(bits).collect()
}

/// All pictures so far, on disk.
pub struct Tables<'a> {
    output: &'a OutputFile,
    /// Each is made when it gets its first rows, even if they are none.
    columns: Vec<Array>,
    coefficients: i64,
    planes: Stack,
}

impl<'a> Tables<'a> {
    pub fn new(output: &'a OutputFile, scaled: bool) -> io::Result<Self> {
        let scalar = |name: &str, kind, value| {
            Array::new(name.into(), kind, output.scratch_file()?).into_scalar(value)
        };
        Ok(Self {
            output,
            columns: vec![
                scalar("format_version", Type::I32, FORMAT_VERSION)?,
                scalar("scaled", Type::Bool, scaled.into())?,
            ],
            coefficients: 0,
            planes: Stack::new(output.scratch_file()?),
        })
    }

    /// Adds the picture's rows, and whichever planes `contents` holds or `cells` names.
    pub fn append(
        &mut self,
        picture: &Picture,
        mut contents: Contents,
        cells: &[Plane],
    ) -> io::Result<()> {
        let index = picture.info.index.cast_signed();
        self.column("picture", Type::I64)?
            .extend(contents.blocks().iter().map(|_| index))?;
        for (name, values) in contents.block_columns().map_err(memory::to_io)? {
            self.add(name, &values)?;
        }
        let mut end = self.coefficients;
        self.column("offset", Type::I64)?
            .extend(contents.blocks().iter().map(|row| {
                let start = end;
                end += row.block.area() as i64;
                start
            }))?;
        self.coefficients = end;
        self.add("coefficients", contents.coefficients())?;
        for (name, kind, value) in picture_columns(picture) {
            self.column(&name, kind)?.extend([value])?;
        }
        self.column("unit_picture", Type::I64)?
            .extend(contents.units().iter().map(|_| index))?;
        for (name, values) in contents.unit_columns().map_err(memory::to_io)? {
            self.add(&format!("unit_{name}"), &values)?;
        }
        for (plane, component) in contents
            .take_samples(Samples::Residual)
            .iter()
            .zip(["y", "cb", "cr"])
        {
            self.planes
                .push(format!("residual_{component}/{index}"), plane)?;
        }
        for &kind in cells {
            if let Some(plane) = memory::plane(&contents, kind)? {
                self.planes
                    .push(format!("{}/{index}", kind.name()), &plane)?;
            }
        }
        Ok(())
    }

    pub fn into_arrays(self) -> (Vec<Array>, Stack) {
        (self.columns, self.planes)
    }

    fn add(&mut self, name: &str, values: &Elements) -> io::Result<()> {
        let (output, kind) = (self.output, Type::of(values));
        let column = self.column(name, kind)?;
        if (column.kind(), kind) == (Type::I16, Type::I32) {
            column.widen(output.scratch_file()?)?;
        }
        match values {
            Elements::I16(values) if column.kind() != kind => {
                column.extend(values.iter().map(|&it| it.into()))
            }
            _ => column.append(values),
        }
    }

    fn column(&mut self, name: &str, kind: Type) -> io::Result<&mut Array> {
        let found = self.columns.iter().position(|column| column.name == name);
        let place = found.unwrap_or(self.columns.len());
        if found.is_none() {
            self.columns
                .push(Array::new(name.into(), kind, self.output.scratch_file()?));
        }
        Ok(&mut self.columns[place])
    }
}
