//! Planes with a cell for each 4x4 luma samples, painted from a picture's units.

use bytemuck::Zeroable;
use hevc_residual::Component;

use super::array::{Array, Elements};
use super::contents::Contents;
use super::parts::Parts;
use crate::motion::Motion;
use crate::terms::memory;
use crate::{CodingUnit, Error, PictureInfo, Prediction};

/// A plane with a cell for each 4x4 luma samples of the coded picture. Cells that damage has left
/// unread are 0, unless stated otherwise.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Plane {
    /// `QpY` of the coding unit, as `i8`.
    Qp,
    /// The coding unit's side, as `i8`.
    CuSize,
    /// The side of the transform tree's luma leaf, coded or not, as `i8`; 0 without a tree.
    TuSize,
    /// 0 intra, 1 inter, 2 skip, 3 PCM, or -1 if unread, as `i8`.
    Prediction,
    /// `IntraPredModeY`, or -1 where there is none, as `i8`.
    IntraMode,
    /// By list, then x and y: the vector in quarter samples, as `i16`; 0 for an unused list.
    Motion,
    /// By list: the picture's order count less the reference's, as `i16`; 0 for an unused list.
    ReferenceDistance,
    /// Whether the motion rests on something missing or damaged, as `bool`.
    MotionUncertain,
    /// Whether the coding unit has a residual, so that its QP was used, as `bool`.
    QpCoded,
    /// The cell's share of the coding units' bits, as `f32`. A residual block's bits are spread
    /// over the block, and the rest over the unit.
    Bits,
    /// x and y: the [flow](Motion::flow), as `f32`; 0 in intra cells.
    Flow,
}

impl Plane {
    /// Every plane.
    pub const ALL: &[Self] = &[
        Self::Qp,
        Self::CuSize,
        Self::TuSize,
        Self::Prediction,
        Self::IntraMode,
        Self::Motion,
        Self::ReferenceDistance,
        Self::MotionUncertain,
        Self::QpCoded,
        Self::Bits,
        Self::Flow,
    ];

    /// The planes of a dump. The flow follows from them.
    pub const DUMPED: &[Self] = Self::ALL.split_at(10).0;

    /// The planes that other decoders can confirm, and a digest therefore has checksums of.
    pub const DIGESTED: &[Self] = Self::ALL.split_at(7).0;

    /// Its name in Python, and in the program's output.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Qp => "qp",
            Self::CuSize => "cu_size",
            Self::TuSize => "tu_size",
            Self::Prediction => "prediction",
            Self::IntraMode => "intra_mode",
            Self::Motion => "motion",
            Self::ReferenceDistance => "reference_distance",
            Self::MotionUncertain => "motion_uncertain",
            Self::QpCoded => "qp_coded",
            Self::Bits => "bits",
            Self::Flow => "flow",
        }
    }

    /// What must be kept of a picture to have it.
    pub fn needs(self) -> Parts {
        match self {
            Self::Motion | Self::ReferenceDistance | Self::MotionUncertain | Self::Flow => {
                Parts::MOTION
            }
            Self::Bits => Parts::UNITS | Parts::BLOCKS,
            _ => Parts::UNITS,
        }
    }
}

/// The x, y, width and height of some luma samples.
type Rectangle = [u16; 4];

fn square(x: u16, y: u16, log2_size: u8) -> Rectangle {
    [x, y, 1 << log2_size, 1 << log2_size]
}

struct Cells<T> {
    values: Vec<T>,
    rows: usize,
    columns: usize,
}

impl<T: Copy + PartialEq + Zeroable> Cells<T> {
    fn new(info: &PictureInfo, blank: T) -> Result<Self, Error> {
        let [rows, columns] = [info.height, info.width].map(|side| side as usize / 4);
        let values = if blank == T::zeroed() {
            memory::zeroed(rows * columns)?
        } else {
            memory::filled(blank, rows * columns)?
        };
        Ok(Self {
            values,
            rows,
            columns,
        })
    }

    fn painted(mut self, areas: impl Iterator<Item = (Rectangle, T)>) -> Self {
        for (area, value) in areas {
            self.update(area, |cell| *cell = value);
        }
        self
    }

    #[inline]
    fn update(&mut self, area: Rectangle, change: impl Fn(&mut T)) {
        let [x, y, width, height] = area.map(|samples| usize::from(samples / 4));
        let stride = self.columns;
        let cells = &mut self.values[y * stride + x..];
        let mut rows = |width: usize| {
            for row in 0..height {
                cells[row * stride..][..width].iter_mut().for_each(&change);
            }
        };
        // With a constant width, a row is a few instructions and no loop.
        match width {
            1 => rows(1),
            2 => rows(2),
            4 => rows(4),
            8 => rows(8),
            16 => rows(16),
            _ => rows(width),
        }
    }

    fn into_array<E: Into<Elements>>(
        self,
        inner: &[usize],
        flatten: impl FnOnce(Vec<T>) -> E,
    ) -> Array {
        Array {
            shape: [&[self.rows, self.columns], inner].concat(),
            elements: flatten(self.values).into(),
        }
    }
}

impl Contents {
    /// Paints a plane. `None` if what it [needs](Plane::needs) was not wanted, or motion is needed
    /// and has not been derived.
    ///
    /// # Panics
    /// If memory runs out; see [`try_plane`](Self::try_plane).
    pub fn plane(&self, plane: Plane) -> Option<Array> {
        self.try_plane(plane).expect("no memory for a plane")
    }

    /// As [`plane`](Self::plane).
    ///
    /// # Errors
    /// If memory runs out.
    pub fn try_plane(&self, plane: Plane) -> Result<Option<Array>, Error> {
        let lacks_motion = plane.needs() == Parts::MOTION && self.motion().is_none();
        if lacks_motion || !self.wanted.contains(plane.needs()) {
            return Ok(None);
        }
        Ok(Some(match plane {
            Plane::Qp => self.by_unit(0, |unit| unit.qp)?,
            Plane::CuSize => self.by_unit(0, |unit| 1i8 << unit.log2_size)?,
            Plane::Prediction => self.by_unit(-1, |unit| prediction_code(unit.prediction))?,
            Plane::QpCoded => self.by_unit(false, |unit| unit.layout.has_residual)?,
            Plane::TuSize => {
                let leaves = self.transform_units().iter();
                let sizes =
                    leaves.map(|it| (square(it.x, it.y, it.log2_size), 1i8 << it.log2_size));
                Cells::new(&self.info, 0)?
                    .painted(sizes)
                    .into_array(&[], Vec::from)
            }
            Plane::IntraMode => Cells::new(&self.info, -1)?
                .painted(self.units().iter().flat_map(intra_modes))
                .into_array(&[], Vec::from),
            Plane::Motion => self
                .by_motion([[0; 2]; 2], |motion| motion.vectors)?
                .into_array(&[2, 2], |cells| cells.into_flattened().into_flattened()),
            Plane::ReferenceDistance => self
                .by_motion([0; 2], |motion| motion.distances)?
                .into_array(&[2], Vec::into_flattened),
            Plane::MotionUncertain => self
                .by_motion(self.damaged && !self.info.is_random_access(), |motion| {
                    motion.uncertain
                })?
                .into_array(&[], Vec::from),
            Plane::Bits => self.bits()?.into_array(&[], Vec::from),
            Plane::Flow => self
                .by_motion([0.0; 2], Motion::flow)?
                .into_array(&[2], Vec::into_flattened),
        }))
    }

    fn by_unit<T>(&self, blank: T, value: impl Fn(&CodingUnit) -> T) -> Result<Array, Error>
    where
        T: Copy + PartialEq + Zeroable,
        Vec<T>: Into<Elements>,
    {
        let areas = self
            .units()
            .iter()
            .map(|it| (square(it.x, it.y, it.log2_size), value(it)));
        Ok(Cells::new(&self.info, blank)?
            .painted(areas)
            .into_array(&[], Vec::from))
    }

    fn by_motion<T>(&self, blank: T, value: impl Fn(&Motion) -> T) -> Result<Cells<T>, Error>
    where
        T: Copy + PartialEq + Zeroable,
    {
        let motion = self.motion().unwrap_or_default();
        let areas = self
            .prediction_units()
            .iter()
            .zip(motion)
            .map(|(it, motion)| {
                (
                    [it.x, it.y, it.width.into(), it.height.into()],
                    value(motion),
                )
            });
        Ok(Cells::new(&self.info, blank)?.painted(areas))
    }

    fn bits(&self) -> Result<Cells<f32>, Error> {
        let mut cells = Cells::new(&self.info, 0.0)?;
        let mut spread = |area: Rectangle, bits: u32| {
            let share = bits as f32 * 16.0 / f32::from(area[2] * area[3]);
            cells.update(area, |cell| *cell += share);
        };
        let blocks = self
            .blocks()
            .iter()
            .filter(|row| row.colour_plane == 0)
            .map(|row| {
                let (across, down) = match row.block.component() {
                    Component::Luma => (0, 0),
                    _ => self.info.chroma_format.shifts(),
                };
                let side = row.block.size() as u16;
                (
                    [row.x << across, row.y << down, side << across, side << down],
                    row.bits,
                )
            });
        let mut blocks = blocks.peekable();
        for unit in self.units() {
            let area @ [x, y, side, _] = square(unit.x, unit.y, unit.log2_size);
            let is_inside = |(block, _): &(Rectangle, u32)| {
                (x..x + side).contains(&block[0]) && (y..y + side).contains(&block[1])
            };
            let mut rest = unit.bits;
            while let Some((block, bits)) = blocks.next_if(is_inside) {
                spread(block, bits);
                rest = rest.saturating_sub(bits);
            }
            spread(area, rest);
        }
        Ok(cells)
    }
}

pub(super) fn prediction_code(prediction: Prediction) -> i8 {
    match prediction {
        Prediction::Intra => 0,
        Prediction::Inter => 1,
        Prediction::Skip => 2,
        Prediction::Pcm => 3,
    }
}

fn intra_modes(unit: &CodingUnit) -> impl Iterator<Item = (Rectangle, i8)> {
    let partitions = unit.layout.partition.partitions(unit.log2_size);
    let modes = unit.layout.intra_modes.into_iter().flatten();
    partitions.zip(modes).map(|(partition, mode)| {
        let [x, y, width, height] = partition.map(u16::from);
        ([unit.x + x, unit.y + y, width, height], mode.cast_signed())
    })
}
