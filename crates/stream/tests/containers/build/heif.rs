use super::mp4::{atom, words};
use super::{Clip, number};

#[derive(Clone, Default)]
pub struct Image {
    pub id: usize,
    pub kind: [u8; 4],
    pub data: Vec<u8>,
    pub properties: Vec<Vec<u8>>,
    pub reference: Option<([u8; 4], Vec<usize>)>,
    /// In `idat`, not in `mdat`.
    pub inline: bool,
    pub extents: usize,
    pub protected: bool,
}

impl Image {
    pub fn coded(id: usize, clip: &Clip, picture: usize) -> Self {
        Self {
            id,
            kind: *b"hvc1",
            data: clip.samples(4).swap_remove(picture),
            properties: vec![atom(b"hvcC", &[&clip.record(4)])],
            extents: 1,
            ..Self::default()
        }
    }

    pub fn grid(id: usize, columns: usize, tiles: &[usize], size: (usize, usize)) -> Self {
        let layout = vec![0, 0, (tiles.len() / columns - 1) as u8, columns as u8 - 1];
        Self {
            id,
            kind: *b"grid",
            data: [layout, number(size.0, 2), number(size.1, 2)].concat(),
            reference: Some((*b"dimg", tiles.to_vec())),
            inline: true,
            extents: 1,
            ..Self::default()
        }
    }
}

/// The first image is the primary one. IDs above 16 bits bring in the later versions of the boxes.
pub fn file(images: &[Image]) -> Vec<u8> {
    let start = atom(b"ftyp", &[b"heic\0\0\0\0"]);
    let (index, data) = meta(images, start.len() + meta(images, 0).0.len() + 8);
    [start, index, atom(b"mdat", &[&data])].concat()
}

fn meta(images: &[Image], data_offset: usize) -> (Vec<u8>, Vec<u8>) {
    let wide = usize::from(images.iter().any(|image| image.id > 0xffff));
    let id = |id| number(id, 2 + 2 * wide);
    let version = |narrow: usize| words(&[(narrow + wide) << 24]);
    let mut list = [version(0), id(images.len())].concat();
    let mut locations = [version(1), vec![0x44, 0x40], id(images.len())].concat();
    let mut associations = words(&[wide << 24 | wide, images.len()]);
    let (mut references, mut properties, mut stores) =
        (version(0), Vec::new(), [Vec::new(), Vec::new()]);
    for image in images {
        list.extend(atom(
            b"infe",
            &[
                &version(2),
                &id(image.id),
                &[0, image.protected.into()],
                &image.kind,
                &[0],
            ],
        ));
        let extents = image.data.chunks(image.data.len().div_ceil(image.extents));
        let base = if image.inline { 0 } else { data_offset };
        locations.extend(
            [
                id(image.id),
                vec![0, image.inline.into(), 0, 0],
                words(&[base]),
                number(extents.len(), 2),
            ]
            .concat(),
        );
        for extent in extents {
            let store = &mut stores[usize::from(image.inline)];
            store.extend(b"gap");
            locations.extend(words(&[store.len(), extent.len()]));
            store.extend(extent);
        }
        associations.extend([id(image.id), number(image.properties.len(), 1)].concat());
        for property in &image.properties {
            properties.push(&property[..]);
            associations.extend(number(0x80 << (8 * wide) | properties.len(), 1 + wide));
        }
        if let Some((name, to)) = &image.reference {
            let ids: Vec<_> = to.iter().flat_map(|&to| id(to)).collect();
            references.extend(atom(name, &[&id(image.id), &number(to.len(), 2), &ids]));
        }
    }
    let [data, inline] = stores;
    let boxes = [
        words(&[0]),
        atom(b"pitm", &[&version(0), &id(images[0].id)]),
        atom(b"iinf", &[&list]),
        atom(b"iloc", &[&locations]),
        atom(b"iref", &[&references]),
        atom(
            b"iprp",
            &[
                &atom(b"ipco", &properties),
                &atom(b"ipma", &[&associations]),
            ],
        ),
        atom(b"idat", &[&inline]),
    ];
    (atom(b"meta", &[&boxes.concat()]), data)
}
