//! A criterion profiler that writes a flamegraph with the kernel's inlined functions in it.
//!
//! pprof counts all samples of a machine-code function at the address of the first, and the kernel
//! is inlined into a few such functions. So each profile here lasts for a sample or two, and a
//! second thread takes them one after another.

use std::{
    fs,
    path::Path,
    sync::mpsc::{Receiver, Sender, TryRecvError, channel},
    thread::{self, JoinHandle},
    time::Duration,
};

use pprof::{Frames, ProfilerGuard, Report};

/// Two ticks of a 250 Hz kernel.
const WINDOW: Duration = Duration::from_millis(8);

#[derive(Default)]
pub struct Profiler(Option<(Sender<()>, JoinHandle<Report>)>);

impl criterion::profiler::Profiler for Profiler {
    fn start_profiling(&mut self, _: &str, _: &Path) {
        let (running, stopped) = channel();
        self.0 = Some((running, thread::spawn(move || sample_until(&stopped))));
    }

    fn stop_profiling(&mut self, _: &str, folder: &Path) {
        let (running, sampler) = self.0.take().expect("the profiler was started");
        drop(running);
        let report = sampler.join().expect("a profile");
        fs::create_dir_all(folder).expect("a writable target folder");
        let path = folder.join("flamegraph.svg");
        let file = fs::File::create(&path).expect("a writable target folder");
        report.flamegraph(file).expect("a flamegraph");
        eprintln!("wrote {}", path.display());
    }
}

fn sample_until(stopped: &Receiver<()>) -> Report {
    let mut all = short_profile();
    while stopped.try_recv() == Err(TryRecvError::Empty) {
        // Each stack carries the time of its sample, so none replaces another.
        all.data.extend(short_profile().data);
    }
    all
}

fn short_profile() -> Report {
    let guard = ProfilerGuard::new(997).expect("the profiler starts");
    thread::sleep(WINDOW);
    let mut report =
        (guard.report().frames_post_processor(keep_our_names).build()).expect("a report");
    report.data.retain(|stack, _| !stack.frames.is_empty());
    report
}

/// Criterion's frames and the module paths would crowd out the kernel's names.
fn keep_our_names(stack: &mut Frames) {
    for inlined in &mut stack.frames {
        inlined.retain(|symbol| symbol.name().contains("hevc_residual"));
        for symbol in inlined {
            let name = symbol.name();
            symbol.name = name.rsplit("::").next().map(Into::into);
        }
    }
    stack.frames.retain(|inlined| !inlined.is_empty());
}
