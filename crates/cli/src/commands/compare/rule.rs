//! A rule file: the user's own context rules, as `docs/draft-syntax.md` defines them.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Result, ensure};
use hevc_residual::draft::{Custom, Init, Position, Subset, Variant};
use hevc_residual::{Block, Component};
use serde::{Deserialize, Deserializer, de::Error};

const MAX_BYTES: u64 = 1 << 20;

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "an object with a `base`")]
pub struct Rule {
    #[serde(deserialize_with = "variant")]
    pub base: Variant,
    small: Option<ByComponent<Maps>>,
    large: Option<ByComponent<Large>>,
    level: Option<ByComponent<Sets>>,
}

impl Rule {
    pub fn read(path: &Path) -> Result<Self> {
        let mut text = Vec::new();
        File::open(path)?
            .take(MAX_BYTES + 1)
            .read_to_end(&mut text)?;
        ensure!(
            text.len() as u64 <= MAX_BYTES,
            "a rule file has at most 1 MiB"
        );
        let text = text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&text);
        let mut json = serde_json::Deserializer::from_slice(text);
        let rule = serde_path_to_error::deserialize(&mut json)?;
        json.end()?;
        Ok(rule)
    }

    /// Hands `work` the contexts at the start of a stream.
    pub fn start<T>(&self, init: Init, work: impl FnOnce(Custom) -> T) -> T {
        let small = (self.small.as_ref()).map(|rule| |at: Position| rule.of(at.block).context(at));
        let large = (self.large.as_ref()).map(|rule| |at: Position| rule.of(at.block).context(at));
        let level = (self.level.as_ref()).map(|rule| |at: Subset| rule.of(at.block).set(at));
        let mut custom = Custom::new(self.base, init);
        if let Some(small) = &small {
            custom = custom.with_small(small);
        }
        if let Some(large) = &large {
            custom = custom.with_large(large);
        }
        if let Some(level) = &level {
            custom = custom.with_level(level);
        }
        work(custom)
    }
}

fn variant<'de, D: Deserializer<'de>>(json: D) -> Result<Variant, D::Error> {
    String::deserialize(json)?.parse().map_err(D::Error::custom)
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "an object with `luma` and `chroma`")]
struct ByComponent<T> {
    luma: T,
    chroma: T,
}

impl<T> ByComponent<T> {
    fn of(&self, block: Block) -> &T {
        match block.component() {
            Component::Luma => &self.luma,
            _ => &self.chroma,
        }
    }
}

/// A whole number below `END`.
#[derive(Clone, Copy)]
struct Below<const END: u64>(u8);

impl<'de, const END: u64> Deserialize<'de> for Below<END> {
    fn deserialize<D: Deserializer<'de>>(json: D) -> Result<Self, D::Error> {
        let value = serde_json::Value::deserialize(json)?;
        let number = value.as_u64().filter(|&number| number < END);
        let complaint = || format!("expected a whole number from 0 to {}, not {value}", END - 1);
        (number.map(|number| Self(number as u8))).ok_or_else(|| D::Error::custom(complaint()))
    }
}

type Context = Below<256>;

/// Exactly `N` entries.
struct Row<T, const N: usize>([T; N]);

impl<'de, T: Deserialize<'de>, const N: usize> Deserialize<'de> for Row<T, N> {
    fn deserialize<D: Deserializer<'de>>(json: D) -> Result<Self, D::Error> {
        let row = Vec::deserialize(json)?.try_into().map(Self);
        row.map_err(|row: Vec<T>| {
            D::Error::custom(format!("expected {N} entries, not {}", row.len()))
        })
    }
}

/// An entry for each count from 0. The last also serves all higher counts.
#[derive(Deserialize)]
#[serde(try_from = "Vec<Context>")]
struct ByCount(Vec<Context>);

impl TryFrom<Vec<Context>> for ByCount {
    type Error = &'static str;

    fn try_from(entries: Vec<Context>) -> Result<Self, Self::Error> {
        (!entries.is_empty())
            .then_some(Self(entries))
            .ok_or("expected at least one entry")
    }
}

impl ByCount {
    fn get(&self, count: usize) -> u8 {
        self.0[count.min(self.0.len() - 1)].0
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "an object with `4x4` and `8x8`")]
struct Maps {
    #[serde(rename = "4x4")]
    four: Row<Row<Context, 4>, 4>,
    #[serde(rename = "8x8")]
    eight: Row<Row<Context, 8>, 8>,
}

impl Maps {
    fn context(&self, at: Position) -> u8 {
        match at.block.size() {
            4 => self.four.0[at.y].0[at.x].0,
            _ => self.eight.0[at.y].0[at.x].0,
        }
    }
}

#[derive(Deserialize)]
#[serde(
    deny_unknown_fields,
    expecting = "an object with `neighbours` and `regions`"
)]
struct Large {
    neighbours: Vec<Neighbour>,
    regions: Regions,
}

impl Large {
    fn context(&self, at: Position) -> u8 {
        let count = self.neighbours.iter().filter(|it| it.counts(at)).count();
        let region = self.regions.find(at.block.size(), at.x, at.y);
        region
            .expect("the regions cover the block")
            .contexts
            .get(count)
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "an object with `at`")]
struct Neighbour {
    #[serde(deserialize_with = "offset")]
    at: [usize; 2],
    /// The positions within a 4x4 group that leave this neighbour out.
    #[serde(default)]
    except: Vec<Row<Below<4>, 2>>,
}

fn offset<'de, D: Deserializer<'de>>(json: D) -> Result<[usize; 2], D::Error> {
    match Row::<Below<32>, 2>::deserialize(json)?
        .0
        .map(|step| step.0.into())
    {
        [0, 0] => Err(D::Error::custom("a position is not its own neighbour")),
        offset => Ok(offset),
    }
}

impl Neighbour {
    fn counts(&self, at: Position) -> bool {
        let in_group = [at.x % 4, at.y % 4];
        let is_here = |place: &Row<Below<4>, 2>| place.0.map(|it| usize::from(it.0)) == in_group;
        at.has_neighbour(self.at[0], self.at[1]) && !self.except.iter().any(is_here)
    }
}

#[derive(Deserialize)]
#[serde(try_from = "Vec<Region>")]
struct Regions(Vec<Region>);

impl Regions {
    fn find(&self, size: usize, x: usize, y: usize) -> Option<&Region> {
        let below =
            |limit: Option<Below<64>>, value| limit.is_none_or(|it| value < usize::from(it.0));
        self.0.iter().find(|region| {
            region.size.is_none_or(|only| only == size)
                && below(region.x_below, x)
                && below(region.y_below, y)
                && below(region.sum_below, x + y)
        })
    }
}

impl TryFrom<Vec<Region>> for Regions {
    type Error = String;

    fn try_from(regions: Vec<Region>) -> Result<Self, String> {
        let regions = Self(regions);
        for size in [16, 32] {
            for (x, y) in (0..size * size).map(|raster| (raster % size, raster / size)) {
                regions.find(size, x, y).ok_or_else(|| {
                    format!("no region holds position ({x}, {y}) of a {size}x{size} block")
                })?;
            }
        }
        Ok(regions)
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "an object with `contexts`")]
struct Region {
    #[serde(default, deserialize_with = "large_size")]
    size: Option<usize>,
    x_below: Option<Below<64>>,
    y_below: Option<Below<64>>,
    sum_below: Option<Below<64>>,
    contexts: ByCount,
}

fn large_size<'de, D: Deserializer<'de>>(json: D) -> Result<Option<usize>, D::Error> {
    match usize::deserialize(json)? {
        size @ (16 | 32) => Ok(Some(size)),
        size => Err(D::Error::custom(format!("expected 16 or 32, not {size}"))),
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "an object with `dc` and `others`")]
struct Sets {
    dc: ByCount,
    others: ByCount,
}

impl Sets {
    fn set(&self, subset: Subset) -> u8 {
        if subset.has_dc {
            &self.dc
        } else {
            &self.others
        }
        .get(subset.carry)
    }
}
