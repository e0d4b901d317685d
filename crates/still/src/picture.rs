//! One coded picture through all the stages.

use std::sync::mpsc;
use std::thread;

use hevc_residual::Backend;
use hevc_residual_stream::{CodedPicture, Error, ErrorKind, SliceType};

use crate::band::{Band, Plane, Shape};
use crate::filter::{Filters, Stripe};
use crate::reconstruct::{Bands, Reconstruction, Workspace};
use crate::relay::Relay;
use crate::spares::Spares;
use crate::stages::stages;

/// Below this many luma samples, a second thread costs more to start than it saves.
const WORTH_A_THREAD: usize = 1 << 18;
/// With a byte for so many luma samples, or for fewer, the parse is about half of the work.
const SAMPLES_A_BYTE: usize = 20;
/// How many bands the parse may be ahead of the second thread.
const BANDS_AHEAD: usize = 3;

/// Takes a picture's rows as they are finished, from the top down.
pub(crate) type Sink<'a> = &'a mut (dyn FnMut(&Stripe<'_>) + Send);

/// Refuses a picture that has P or B slices.
pub(crate) fn require_intra(coded: &CodedPicture) -> Result<(), Error> {
    let info = coded.info();
    if info.picture_type == SliceType::I {
        return Ok(());
    }
    let cause = format!(
        "it is a {} picture, which needs other pictures; only intra pictures can be decoded to samples",
        info.picture_type
    );
    Err(Error::new(ErrorKind::Unsupported, cause).in_picture(info.index))
}

/// Decodes pictures, on any number of threads at once.
pub(crate) struct Pipeline {
    pub(crate) backend: Backend,
    /// Whether each picture may have a second thread.
    has_second_thread: bool,
    workspaces: Spares<Workspace>,
    bands: Spares<Band>,
    filters: Spares<Filters>,
}

impl Pipeline {
    pub(crate) fn new(backend: Backend, has_second_thread: bool) -> Self {
        Self {
            backend,
            has_second_thread,
            workspaces: Spares::default(),
            bands: Spares::default(),
            filters: Spares::default(),
        }
    }

    /// Gives `sink` every row of the picture, and returns the faults of its slices.
    pub(crate) fn decode(&self, coded: CodedPicture, sink: Sink<'_>) -> Result<Vec<Error>, Error> {
        require_intra(&coded)?;
        if coded.sample_tools().separate_planes {
            self.separate_planes(coded, sink)
        } else {
            self.joint_planes(coded, sink)
        }
    }

    fn joint_planes(&self, coded: CodedPicture, sink: Sink<'_>) -> Result<Vec<Error>, Error> {
        let shape = &Shape::of(&coded);
        let stages = &*stages(self.backend, shape.deepest());
        let mut workspace = self.workspaces.take(shape, Workspace::new)?;
        let mut filters = self.filters.take(shape, Filters::new)?;
        let mut finish = |mut band: Box<Band>| {
            sink(&filters.run(stages, shape, &mut band));
            self.bands.give(shape, band);
        };
        let area = shape.width * shape.height;
        let is_shared = self.has_second_thread && area >= WORTH_A_THREAD;
        // Two threads divide the work where it comes nearest to halves: after the parse at a high bit
        // rate, and otherwise before the filters.
        let is_dense = coded.info().size >= (area / SAMPLES_A_BYTE) as u64;
        let relay = (is_shared && is_dense)
            .then(|| Relay::new(&coded, self.backend))
            .flatten();
        let splits_at_bands = is_shared && relay.is_none();
        let reconstruct = |deliver: &mut dyn FnMut(Box<Band>)| {
            let bands = Bands::new(*shape, &self.bands, deliver);
            let mut host = Reconstruction::new(stages, &mut workspace, coded.sample_tools(), bands);
            if let Some(faults) = relay.and_then(|relay| relay.run(&coded, &mut host)) {
                return host.finish().map(|()| faults);
            }
            let parsed = coded.parse(self.backend, host);
            parsed.visitor.finish().map(|()| parsed.faults)
        };
        let faults = if splits_at_bands {
            on_two_threads(reconstruct, &mut finish)
        } else {
            reconstruct(&mut finish)
        };
        self.workspaces.give(shape, workspace);
        self.filters.give(shape, filters);
        faults
    }

    /// Each plane is coded as a grey picture of its own (7.4.3.2.1).
    fn separate_planes(&self, coded: CodedPicture, sink: Sink<'_>) -> Result<Vec<Error>, Error> {
        let shape = &Shape::of(&coded);
        let (mut planes, mut faults) = (Plane::all(shape, shape.height)?, Vec::new());
        for (plane, coded) in planes.iter_mut().zip(coded.colour_planes()) {
            faults.extend(self.joint_planes(coded, &mut |stripe| {
                for (y, row) in stripe.rows.clone().zip(stripe.rows_of(0)) {
                    plane.starting_at_mut(0, y.cast_signed())[..row.len()].copy_from_slice(row);
                }
            })?);
        }
        sink(&Stripe {
            shape,
            rows: 0..shape.height,
            top: 0,
            planes: planes.iter().collect(),
        });
        Ok(faults)
    }
}

/// Runs `finish` on a second thread for each band that `parse` delivers, if a thread can be started.
fn on_two_threads<T>(
    parse: impl FnOnce(&mut dyn FnMut(Box<Band>)) -> T,
    finish: &mut (dyn FnMut(Box<Band>) + Send),
) -> T {
    let outcome = thread::scope(|scope| {
        let (sender, bands) = mpsc::sync_channel(BANDS_AHEAD);
        match thread::Builder::new()
            .spawn_scoped(scope, || bands.into_iter().for_each(&mut *finish))
        {
            Ok(_) => Ok(parse(&mut |band| drop(sender.send(band)))),
            Err(_) => Err(parse),
        }
    });
    outcome.unwrap_or_else(|parse| parse(finish))
}
