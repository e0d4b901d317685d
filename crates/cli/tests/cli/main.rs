//! The program, run as a user runs it.

mod behaviour;
#[allow(dead_code, reason = "the stream crate's tests use the rest")]
#[path = "../../../stream/tests/containers/build/mod.rs"]
mod build;
mod compare;
mod decode;
mod drafts;
mod dump;
mod manual;
mod map;
#[cfg(target_os = "linux")]
mod memory;
#[cfg(target_os = "linux")]
mod output;
mod quirks;
mod reports;
#[cfg(target_os = "linux")]
mod safety;
mod shown;
mod support;
mod threads;
#[allow(dead_code, reason = "the stream crate's tests use the rest")]
#[path = "../../../stream/tests/walk/writer.rs"]
mod writer;
