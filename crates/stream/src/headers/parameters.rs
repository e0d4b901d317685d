//! Keeps parameter sets by identifier, and pairs them up for slices (7.4.2.4.2).

use std::borrow::Cow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use hevc_residual::{Backend, Prepared, Setup, Tools};

use super::pps::{Pps, RangeExtension};
use super::scaling_lists::ScalingLists;
use super::sps::Sps;
use super::tiles::Tiles;
use crate::terms::{Error, ErrorKind};

/// A PPS with its SPS, and what follows from the two.
pub(crate) struct Parameters {
    pub(crate) sps: Arc<Sps>,
    pub(crate) pps: Arc<Pps>,
    /// The PPS's range extension, if the profile has one.
    pub(crate) extension: RangeExtension,
    pub(crate) tiles: Tiles,
    pub(crate) setup: Arc<Setup>,
    /// Made by the first parse, for its backend.
    prepared: OnceLock<Prepared>,
    /// Nobody waits for the thread that stores it, which a fork may have left behind.
    is_claimed: AtomicBool,
}

impl Parameters {
    fn new(sps: Arc<Sps>, pps: Arc<Pps>) -> Result<Self, Error> {
        // Decoders of the first profiles ignore a PPS's extension data, whatever it holds.
        let extension = if sps.is_version_1 {
            RangeExtension::default()
        } else {
            pps.extension.clone()?
        };
        if sps.is_screen_content && extension.screen_content {
            return Err(super::extensions::screen_content());
        }
        let deepest = pps
            .qp_delta_depth
            .unwrap_or(0)
            .max(extension.chroma_offset_depth);
        if deepest > sps.sizes.log2_ctb - sps.sizes.log2_min_cb {
            return Err(Error::damaged(
                "the quantisation groups of the PPS are smaller than any coding block",
            ));
        }
        let mut parameters = Self {
            tiles: Tiles::new(pps.tiles.as_ref(), sps.size_in_ctbs())?,
            setup: Arc::default(),
            prepared: OnceLock::new(),
            is_claimed: AtomicBool::new(false),
            sps,
            pps,
            extension,
        };
        parameters.setup = Arc::new(parameters.kernel_setup()?);
        Ok(parameters)
    }

    /// What the kernel's prepared call must know.
    fn kernel_setup(&self) -> Result<Setup, Error> {
        let (sps, pps) = (&*self.sps, &*self.pps);
        let mut setup = Setup::default();
        setup.bit_depths = sps.bit_depths;
        setup.tools = (sps.extension.tools)
            .with(Tools::SIGN_HIDING, pps.sign_hiding)
            .with(Tools::TRANSFORM_SKIP, pps.transform_skip);
        setup.log2_max_transform_skip_size = self.extension.log2_max_transform_skip_minus2 + 2;
        setup.extended_precision = sps.extension.extended_precision;
        setup.transform_skip_rotation = sps.extension.rotation;
        setup.cross_component_prediction = self.extension.cross_component;
        setup.scaling_lists = self
            .scaling_lists()
            .map(ScalingLists::for_kernel)
            .transpose()?;
        Ok(setup)
    }

    pub(crate) fn prepared(&self, backend: Backend) -> Result<Cow<'_, Prepared>, Error> {
        let prepared = match self.prepared.get() {
            Some(prepared) if prepared.backend() == backend => return Ok(Cow::Borrowed(prepared)),
            _ => Prepared::new(backend, &self.setup)?,
        };
        if !self.is_claimed.swap(true, Ordering::Relaxed) {
            self.prepared.get_or_init(|| prepared.clone());
        }
        Ok(Cow::Owned(prepared))
    }

    pub(crate) fn scaling_lists(&self) -> Option<&ScalingLists> {
        let of_sequence = self.sps.scaling_lists.as_deref()?;
        Some(self.pps.scaling_lists.as_deref().unwrap_or(of_sequence))
    }
}

/// The sets of one kind. One that is unsupported is an error only for the slices that use it.
struct Table<T> {
    name: &'static str,
    sets: [Option<Result<Arc<T>, Error>>; 64],
}

impl<T: PartialEq> Table<T> {
    fn new(name: &'static str) -> Self {
        Self {
            name,
            sets: [const { None }; 64],
        }
    }

    fn store(&mut self, (id, set): (u8, Result<T, Error>)) -> Result<(), Error> {
        let slot = &mut self.sets[usize::from(id)];
        match (set, &*slot) {
            // Most sets are repeats, so the old one is the best guess at a damaged one.
            (Err(error), _) if error.kind() == ErrorKind::Damaged => return Err(error),
            (Ok(new), Some(Ok(old))) if new == **old => {}
            (set, _) => *slot = Some(set.map(Arc::new)),
        }
        Ok(())
    }

    fn get(&self, id: u8) -> Result<&Arc<T>, Error> {
        match &self.sets[usize::from(id)] {
            Some(set) => set.as_ref().map_err(Error::clone),
            None => Err(Error::damaged(format!(
                "the slice needs a parameter set that is missing: {} {id}",
                self.name
            ))),
        }
    }
}

/// All parameter sets seen so far.
pub(crate) struct ParameterSets {
    sequence: Table<Sps>,
    picture: Table<Pps>,
    active: Option<Arc<Parameters>>,
}

impl ParameterSets {
    pub(crate) fn new() -> Self {
        Self {
            sequence: Table::new("SPS"),
            picture: Table::new("PPS"),
            active: None,
        }
    }

    pub(crate) fn read_sps(&mut self, nal: &[u8]) -> Result<(), Error> {
        self.sequence.store(Sps::parse(nal)?)
    }

    pub(crate) fn read_pps(&mut self, nal: &[u8]) -> Result<(), Error> {
        self.picture.store(Pps::parse(nal)?)
    }

    pub(super) fn activate(&mut self, pps_id: u8) -> Result<Arc<Parameters>, Error> {
        let pps = self.picture.get(pps_id)?;
        let sps = self.sequence.get(pps.sps_id)?;
        let active = match self.active.take() {
            Some(active) if Arc::ptr_eq(&active.pps, pps) && Arc::ptr_eq(&active.sps, sps) => {
                active
            }
            _ => Arc::new(Parameters::new(sps.clone(), pps.clone())?),
        };
        Ok(self.active.insert(active).clone())
    }
}
