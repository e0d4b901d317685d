//! Every container form gives the bare stream's result, and every fault is named.

mod build;
mod flv;
mod heif;
mod losses;
mod matroska;
mod mp4;
mod mpeg_ps;
mod mpeg_ts;
mod real_files;
mod skim;
mod support;
mod times;
