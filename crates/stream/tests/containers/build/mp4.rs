use super::{Clip, number};

pub fn atom(name: &[u8; 4], parts: &[&[u8]]) -> Vec<u8> {
    let body = parts.concat();
    [&number(body.len() + 8, 4)[..], name, &body].concat()
}

pub fn words(values: &[usize]) -> Vec<u8> {
    values.iter().flat_map(|&value| number(value, 4)).collect()
}

pub fn file_type() -> Vec<u8> {
    atom(b"ftyp", &[b"isom\0\0\0\0"])
}

/// A sample entry that states a size which no fixture has.
pub fn entry(name: &[u8; 4], boxes: &[u8]) -> Vec<u8> {
    atom(name, &[&[0; 24], &[0, 16, 0, 8], &[0; 50], boxes])
}

pub fn hevc_entry(name: &[u8; 4], clip: &Clip, length_size: usize) -> Vec<u8> {
    entry(name, &atom(b"hvcC", &[&clip.record(length_size)]))
}

pub fn track(id: usize, entries: &[Vec<u8>], tables: &[u8]) -> Vec<u8> {
    let descriptions = atom(b"stsd", &[&words(&[0, entries.len()]), &entries.concat()]);
    let information = atom(b"minf", &[&atom(b"stbl", &[&descriptions, tables])]);
    let media = atom(
        b"mdia",
        &[&atom(b"hdlr", &[&[0; 8], b"vide"]), &information],
    );
    atom(
        b"trak",
        &[&atom(b"tkhd", &[&words(&[0, 0, 0, id]), &[0; 68]]), &media],
    )
}

/// A track, and the file that holds only it, with the index last.
#[derive(Clone)]
pub struct Movie {
    pub entries: Vec<Vec<u8>>,
    /// The description and the samples of each chunk.
    pub chunks: Vec<(usize, Vec<Vec<u8>>)>,
    /// 32 for `stsz`, fewer for `stz2`.
    pub size_bits: usize,
    /// 64-bit chunk offsets and `mdat` size.
    pub wide: bool,
}

impl Movie {
    pub fn new(clip: &Clip, length_size: usize) -> Self {
        Self {
            entries: vec![hevc_entry(b"hvc1", clip, length_size)],
            chunks: clip
                .samples(length_size)
                .chunks(2)
                .map(|chunk| (1, chunk.to_vec()))
                .collect(),
            size_bits: 32,
            wide: false,
        }
    }

    pub fn data(&self) -> Vec<u8> {
        self.chunks
            .iter()
            .flat_map(|chunk| chunk.1.concat())
            .collect()
    }

    pub fn track(&self, id: usize, mut offset: usize) -> Vec<u8> {
        let sizes: Vec<_> = self
            .chunks
            .iter()
            .flat_map(|chunk| &chunk.1)
            .map(Vec::len)
            .collect();
        let packed: Vec<_> = match self.size_bits {
            4 => sizes
                .chunks(2)
                .flat_map(|two| number(two[0] << 4 | two.get(1).unwrap_or(&0), 1))
                .collect(),
            bits => sizes
                .iter()
                .flat_map(|&size| number(size, bits / 8))
                .collect(),
        };
        let name = if self.size_bits == 32 {
            b"stsz"
        } else {
            b"stz2"
        };
        let sizes = atom(
            name,
            &[&words(&[0, self.size_bits % 32, sizes.len()]), &packed],
        );
        let [mut runs, mut offsets] = [(); 2].map(|()| words(&[0, self.chunks.len()]));
        for (index, (description, samples)) in self.chunks.iter().enumerate() {
            runs.extend(words(&[index + 1, samples.len(), *description]));
            offsets.extend(number(offset, if self.wide { 8 } else { 4 }));
            offset += samples.concat().len();
        }
        let offsets = atom(if self.wide { b"co64" } else { b"stco" }, &[&offsets]);
        track(
            id,
            &self.entries,
            &[sizes, atom(b"stsc", &[&runs]), offsets].concat(),
        )
    }

    pub fn file(&self) -> Vec<u8> {
        let data = self.data();
        let header = match self.wide {
            true => [&words(&[1])[..], b"mdat", &number(data.len() + 16, 8)].concat(),
            false => [&words(&[data.len() + 8])[..], b"mdat"].concat(),
        };
        let movie = atom(b"moov", &[&self.track(1, file_type().len() + header.len())]);
        [file_type(), header, data, movie].concat()
    }
}

/// An initialisation segment, and then a fragment for each picture.
pub fn fragments(clip: &Clip) -> Vec<Vec<u8>> {
    let extends = atom(b"mvex", &[&atom(b"trex", &[&words(&[0, 1, 1, 0, 0, 0])])]);
    let movie = atom(
        b"moov",
        &[&track(1, &[hevc_entry(b"hev1", clip, 4)], &[]), &extends],
    );
    let fragment = |sample: Vec<u8>| {
        let header = |data_offset| {
            let defaults = atom(b"tfhd", &[&words(&[0x2_0010, 1, sample.len()])]);
            let run = atom(b"trun", &[&words(&[1, 1, data_offset])]);
            atom(b"moof", &[&atom(b"traf", &[&defaults, &run])])
        };
        [header(header(0).len() + 8), atom(b"mdat", &[&sample])].concat()
    };
    let start = [file_type(), movie].concat();
    [start]
        .into_iter()
        .chain(clip.samples(4).into_iter().map(fragment))
        .collect()
}
