//! Intra pictures against those of the `ffmpeg` program, which must have x265.

use std::fs;
use std::io::Write;
use std::process::{Command, Stdio};

use hevc_residual_still::Decoder;
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use crate::support::{files, folder, intra_pictures, md5};

fn ffmpeg(arguments: &str, input: &[u8]) -> Vec<u8> {
    let mut child = (Command::new("ffmpeg")
        .args(["-v", "fatal"])
        .args(arguments.split(' ')))
    .stdin(Stdio::piped())
    .stdout(Stdio::piped())
    .spawn()
    .expect("the ffmpeg program");
    let mut stdin = child.stdin.take().unwrap();
    let output = std::thread::scope(|scope| {
        scope.spawn(move || stdin.write_all(input));
        child.wait_with_output().unwrap()
    });
    assert!(output.status.success(), "ffmpeg {arguments}");
    output.stdout
}

/// FFmpeg gives pictures in display order, so each of ours may be any of its.
fn assert_equals_ffmpeg(file: &[u8], name: &str) {
    let md5s = |format: &str| {
        let options =
            "-skip_frame nointra -flags unaligned -flags2 showall -f hevc -i - -autoscale 0";
        let arguments = format!("{options} -fps_mode passthrough {format}-f framemd5 -");
        String::from_utf8(ffmpeg(&arguments, file)).unwrap()
    };
    let (theirs, pictures) = (md5s(""), intra_pictures(&Decoder::new(), file));
    assert!(!pictures.is_empty(), "{name}");
    for samples in pictures {
        let md5 = md5(std::slice::from_ref(&samples));
        // It converts all pictures to one format, and a camera's thumbnail has another.
        let is_theirs = || theirs.contains(&md5) || md5s("-pix_fmt yuv420p10le ").contains(&md5);
        let is_right = samples.matches_hash().unwrap_or_else(is_theirs);
        assert!(is_right, "{name}: picture {}", samples.info.index);
    }
}

#[test]
#[ignore = "needs ffmpeg and HEVC_RESIDUAL_CORPUS"]
fn the_large_corpus_equals_ffmpeg() {
    for part in ["bench", "conformance", "wild"] {
        for path in files(&folder("HEVC_RESIDUAL_CORPUS").join(part), "265") {
            assert_equals_ffmpeg(&fs::read(&path).unwrap(), &path.to_string_lossy());
        }
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn x265_with_any_options_matches_its_hashes() {
    let mut random = StdRng::seed_from_u64(2);
    let formats = [
        "gray",
        "gray10le",
        "yuv420p",
        "yuv420p",
        "yuv420p10le",
        "yuv420p12le",
        "yuv422p",
        "yuv422p10le",
        "yuv444p",
        "yuv444p10le",
    ];
    let options: [&[&str]; 11] = [
        &[
            "ctu=16:max-tu-size=16",
            "ctu=16:max-tu-size=4",
            "ctu=32",
            "ctu=32:min-cu-size=16",
            "ctu=64",
        ],
        &[
            "qp=4",
            "qp=22",
            "qp=37",
            "qp=51",
            "crf=20",
            "crf=34:qg-size=8",
            "lossless=1",
            "qp=12:cu-lossless=1",
        ],
        &[
            "deblock=0,0",
            "deblock=-6,6",
            "deblock=6,-3",
            "no-deblock=1",
        ],
        &["sao=1", "sao=1", "sao=0"],
        // x265 can hang on several slices in a small picture.
        &["wpp=0", "wpp=1"],
        &["tskip=0", "tskip=1"],
        &["strong-intra-smoothing=0", "strong-intra-smoothing=1"],
        &["tu-intra-depth=1", "tu-intra-depth=3"],
        &["cbqpoffs=0", "cbqpoffs=-9:crqpoffs=7"],
        &["scaling-list=off", "scaling-list=default"],
        &["signhide=0", "signhide=1:constrained-intra=1"],
    ];
    for _ in 0..48 {
        let chosen: Vec<_> = options
            .iter()
            .map(|it| *it.choose(&mut random).unwrap())
            .collect();
        let [width, height] = [0; 2].map(|_| 2 * random.random_range(66..110));
        let (format, noise) = (
            formats.choose(&mut random).unwrap(),
            random.random_range(0..20),
        );
        let arguments = format!(
            "-f lavfi -i mandelbrot={width}x{height},noise=alls={noise} -frames:v 1 -pix_fmt {format} -c:v libx265 \
             -x265-params log-level=none:hash=1:keyint=1:{} -f hevc -",
            chosen.join(":")
        );
        let pictures = intra_pictures(&Decoder::new(), &ffmpeg(&arguments, &[]));
        assert_eq!(pictures[0].matches_hash(), Some(true), "{arguments}");
    }
}
