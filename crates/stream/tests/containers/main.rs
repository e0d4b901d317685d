//! Every container form gives the bare stream's result, and every fault is named.

mod build;
mod heif;
mod matroska;
mod mp4;
mod mpeg_ts;
mod real_files;
mod support;
