//! FFmpeg's side: the blocks in the form that `peer.c` hands to `ff_hevc_hls_residual_coding`.

use std::ffi::{c_int, c_void};
use std::ptr::{self, NonNull};

use hevc_residual::{Component, InitType, Prediction, ScalingList, Scan, Setup, Tools};
use hevc_residual_stream::recode::{Recoded, RecodedBlock, Segment};

use crate::workload::{Picture, Sample};
use crate::{Result, limits};

/// FFmpeg may read this far past the end of its input.
const PADDING: usize = 64;
/// FFmpeg's QP tables end here.
const MAX_BIT_DEPTH: u8 = 12;

#[repr(C)]
struct PeerTools {
    bit_depth: u8,
    transform_skip: bool,
    sign_hiding: bool,
    explicit_rdpcm: bool,
    implicit_rdpcm: bool,
    single_sig_context: bool,
    persistent_rice: bool,
    scaling_list: bool,
}

#[repr(C)]
struct PeerBlock {
    pps: *const c_void,
    x: u16,
    y: u16,
    log2_size: u8,
    scan: u8,
    component: u8,
    intra: bool,
    transquant_bypass: bool,
    qp: i8,
}

unsafe extern "C" {
    safe fn peer_new() -> Option<NonNull<c_void>>;
    fn peer_use_transforms(peer: NonNull<c_void>, bit_depth: c_int);
    fn peer_use_plane(peer: NonNull<c_void>, component: c_int, samples: *mut u8, stride: c_int);
    fn peer_free(peer: NonNull<c_void>);
    fn peer_describe(
        peer: NonNull<c_void>,
        block: &mut PeerBlock,
        tools: &PeerTools,
        matrix: Option<&[u8; 64]>,
        dc: u8,
    ) -> c_int;
    fn peer_start(
        peer: NonNull<c_void>,
        data: *const u8,
        size: usize,
        init_type: c_int,
        qp: c_int,
    ) -> c_int;
    fn peer_decode(peer: NonNull<c_void>, blocks: *const PeerBlock, count: usize) -> *mut i16;
}

struct Slice {
    padded: Vec<u8>,
    init_type: c_int,
    qp: c_int,
    blocks: Vec<PeerBlock>,
}

/// FFmpeg's decoder state, and a stream made ready for it.
pub struct Peer {
    state: NonNull<c_void>,
    slices: Vec<Slice>,
}

impl Peer {
    pub fn new(work: &Recoded) -> Result<Self> {
        let state = peer_new().ok_or("out of memory")?;
        let mut peer = Self {
            state,
            slices: Vec::new(),
        };
        for segment in &work.segments {
            let slice = peer.prepare(segment)?;
            peer.slices.push(slice);
        }
        Ok(peer)
    }

    fn prepare(&mut self, segment: &Segment) -> Result<Slice> {
        let blocks = segment
            .blocks
            .iter()
            .map(|block| self.describe(&segment.setup, block));
        Ok(Slice {
            padded: [&segment.bytes[..], &[0; PADDING]].concat(),
            init_type: match segment.init_type {
                InitType::Zero => 0,
                InitType::One => 1,
                InitType::Two => 2,
            },
            qp: segment.qp.into(),
            blocks: blocks.collect::<Result<_>>()?,
        })
    }

    fn describe(&mut self, setup: &Setup, source: &RecodedBlock) -> Result<PeerBlock> {
        let bit_depth = setup.bit_depth(source.spec);
        let uses = |tool| source.block.tools().contains(tool);
        if uses(Tools::ALIGNED_BYPASS) {
            return Err("FFmpeg lacks aligned bypass bins".into());
        }
        if bit_depth > MAX_BIT_DEPTH {
            return Err(format!("FFmpeg lacks a bit depth of {}", bit_depth).into());
        }
        let list = setup.scaling_list(source.spec).map(ScalingList::matrix);
        let (matrix, dc) = list.map_or((None, 16), |(matrix, dc)| (Some(matrix), dc));
        let tools = PeerTools {
            bit_depth,
            transform_skip: uses(Tools::TRANSFORM_SKIP),
            sign_hiding: uses(Tools::SIGN_HIDING),
            explicit_rdpcm: uses(Tools::EXPLICIT_RDPCM),
            implicit_rdpcm: uses(Tools::IMPLICIT_RDPCM),
            single_sig_context: uses(Tools::SINGLE_SIG_CONTEXT),
            persistent_rice: uses(Tools::PERSISTENT_RICE),
            scaling_list: matrix.is_some(),
        };
        let mut block = PeerBlock {
            pps: ptr::null(),
            x: source.x,
            y: source.y,
            log2_size: source.block.log2_size(),
            scan: match source.block.scan() {
                Scan::Diagonal => 0,
                Scan::Horizontal => 1,
                Scan::Vertical => 2,
            },
            component: match source.block.component() {
                Component::Luma => 0,
                Component::Cb => 1,
                Component::Cr => 2,
            },
            intra: source.spec.prediction() != Prediction::Inter,
            transquant_bypass: uses(Tools::TRANSQUANT_BYPASS),
            qp: source.spec.qp() as i8 - 6 * (bit_depth as i8 - 8),
        };
        // SAFETY: the state is live, and a `Block` has a size and component within FFmpeg's tables.
        match unsafe { peer_describe(self.state, &mut block, &tools, matrix, dc) } {
            0 => Err("out of memory".into()),
            _ => Ok(block),
        }
    }

    /// Makes FFmpeg transform each block and add it to a picture of its own.
    pub fn with_transforms<S: Sample>(self, work: &Recoded) -> Result<Reconstructor<S>> {
        let bit_depth = limits::bit_depth(work)?;
        if ![8, 9, 10, 12].contains(&bit_depth) {
            return Err(format!("FFmpeg lacks a bit depth of {bit_depth}").into());
        }
        assert_eq!(size_of::<S>(), usize::from(bit_depth.div_ceil(8)));
        // SAFETY: the state is live, and FFmpeg has transforms for this depth.
        unsafe { peer_use_transforms(self.state, bit_depth.into()) };
        Ok(Reconstructor {
            peer: self,
            picture: Picture::new(work),
        })
    }

    /// Decodes one slice in runs of `run` blocks, and shows the last block of each run to `visit`.
    pub fn decode(
        &mut self,
        slice: usize,
        run: usize,
        mut visit: impl FnMut(&mut [i16]) -> Result<()>,
    ) -> Result<()> {
        let Slice {
            padded,
            init_type,
            qp,
            blocks,
        } = &self.slices[slice];
        // SAFETY: the data is padded, and outlives the calls below that read it.
        if unsafe {
            peer_start(
                self.state,
                padded.as_ptr(),
                padded.len() - PADDING,
                *init_type,
                *qp,
            )
        } == 0
        {
            return Err("FFmpeg refused a slice".into());
        }
        for run in blocks.chunks(run) {
            let area = 1 << (2 * run[run.len() - 1].log2_size);
            // SAFETY: the blocks were described to this state. The result points at a whole block
            // inside the state, which nothing else touches until the next call.
            visit(unsafe {
                let last = peer_decode(self.state, run.as_ptr(), run.len());
                std::slice::from_raw_parts_mut(last, area)
            })?;
        }
        Ok(())
    }
}

impl Drop for Peer {
    fn drop(&mut self) {
        // SAFETY: the state came from `peer_new`, and this is its last use.
        unsafe { peer_free(self.state) }
    }
}

/// FFmpeg with its transforms, and a picture that holds every block of its workload.
pub struct Reconstructor<S> {
    peer: Peer,
    pub picture: Picture<S>,
}

impl<S: Sample> Reconstructor<S> {
    pub fn add(&mut self, slice: usize) -> Result<()> {
        let stride = c_int::try_from(self.picture.stride * size_of::<S>())?;
        for (component, plane) in (0..).zip(self.picture.planes()) {
            // SAFETY: the state is live. The plane is aligned, holds every block of the workload,
            // and is not touched by anything else until the decoding below has returned.
            unsafe {
                peer_use_plane(
                    self.peer.state,
                    component,
                    plane.as_mut_ptr().cast(),
                    stride,
                )
            };
        }
        self.peer.decode(slice, usize::MAX, |_| Ok(()))
    }
}
