//! The items of an AVIF or HEIF file (ISO/IEC 23008-12).
//!
//! Its `meta` box is a small file system. Each *item* has a kind, its bytes somewhere in the file, a list of
//! *properties*, and *references* to other items. One is the primary picture.

use std::collections::BTreeMap;

pub(super) type Code = [u8; 4];

/// A picture of the largest size has fewer tiles than this.
const MAX_ITEMS: usize = 1 << 16;
/// Of one item. It has a handful, and some take the time of a whole picture.
const MAX_PROPERTIES: usize = 32;

/// Bytes that are read from the front, with numbers that have their highest byte first.
#[derive(Clone, Copy)]
pub(super) struct Fields<'a>(pub &'a [u8]);

impl<'a> Fields<'a> {
    pub fn take(&mut self, count: usize) -> Option<&'a [u8]> {
        self.0.split_off(..count)
    }

    pub fn number(&mut self, bytes: usize) -> Option<u64> {
        Some(self.take(bytes)?.iter().fold(0, |number, byte| number << 8 | u64::from(*byte)))
    }

    fn code(&mut self) -> Option<Code> {
        self.take(4)?.try_into().ok()
    }

    /// The version and the flags that many boxes start with.
    fn version(&mut self) -> Option<(u64, u64)> {
        self.number(1).zip(self.number(3))
    }

    /// The boxes that follow each other, each with its content.
    pub fn boxes(mut self) -> impl Iterator<Item = (Code, Fields<'a>)> {
        std::iter::from_fn(move || {
            let (size, code) = (self.number(4)?, self.code()?);
            let size = match size {
                0 => self.0.len() as u64,
                1 => self.number(8)?.checked_sub(16)?,
                _ => size.checked_sub(8)?,
            };
            Some((code, Self(self.take(size.try_into().ok()?)?)))
        })
    }

    fn find(self, code: &Code) -> Option<Self> {
        self.boxes().find(|found| found.0 == *code).map(|found| found.1)
    }
}

#[derive(Default)]
pub(super) struct Item<'a> {
    pub kind: Code,
    pub is_hidden: bool,
    /// Its bytes, in pieces.
    pub extents: Vec<&'a [u8]>,
    /// In the order in which those that change the picture do so.
    pub properties: Vec<(Code, Fields<'a>)>,
    pub references: Vec<(Code, u64)>,
}

impl<'a> Item<'a> {
    pub fn properties(&self, code: &Code) -> impl Iterator<Item = Fields<'a>> {
        self.properties.iter().filter(move |found| found.0 == *code).map(|found| found.1)
    }

    pub fn references(&self, code: &Code) -> impl Iterator<Item = u64> {
        self.references.iter().filter(move |found| found.0 == *code).map(|found| found.1)
    }
}

pub(super) struct Items<'a> {
    pub primary: u64,
    pub all: BTreeMap<u64, Item<'a>>,
}

/// The brands that the first box of a file names.
pub(super) fn brands(file: &[u8]) -> &[Code] {
    match Fields(file).boxes().next() {
        Some((code, content)) if &code == b"ftyp" => content.0.as_chunks().0,
        _ => &[],
    }
}

/// How many bytes the number of an item has.
fn id_bytes(is_wide: bool) -> usize {
    if is_wide { 4 } else { 2 }
}

impl<'a> Items<'a> {
    /// `None` if the file is damaged.
    pub fn parse(file: &'a [u8]) -> Option<Self> {
        let mut meta = Fields(file).find(b"meta")?;
        meta.version()?;
        let mut primary = meta.find(b"pitm")?;
        let is_wide = primary.version()?.0 > 0;
        let mut items = Self { primary: primary.number(id_bytes(is_wide))?, all: BTreeMap::new() };
        items.list(meta.find(b"iinf")?)?;
        items.locate(meta.find(b"iloc")?, [file, meta.find(b"idat").map_or(&[], |data| data.0)])?;
        items.describe(meta.find(b"iprp")?)?;
        meta.find(b"iref").map_or(Some(()), |references| items.link(references))?;
        items.all.contains_key(&items.primary).then_some(items)
    }

    fn list(&mut self, mut list: Fields<'a>) -> Option<()> {
        let is_wide = list.version()?.0 > 0;
        list.take(id_bytes(is_wide))?;
        for (_, mut entry) in list.boxes().take(MAX_ITEMS) {
            let (version, flags) = entry.version()?;
            let (id, _protection) = (entry.number(id_bytes(version > 2))?, entry.take(2)?);
            self.all.insert(
                id,
                Item { kind: entry.code()?, is_hidden: flags & 1 == 1, ..Item::default() },
            );
        }
        Some(())
    }

    /// An item is in one of two `stores`: the file, or its `idat` box.
    fn locate(&mut self, mut table: Fields<'a>, stores: [&'a [u8]; 2]) -> Option<()> {
        let ((version, _), widths) = (table.version()?, table.number(2)? as usize);
        let [offset_bytes, length_bytes, base_bytes, index_bytes] =
            [12, 8, 4, 0].map(|shift| widths >> shift & 15);
        // An extent may take no bytes to list, and all items together may have this many.
        let mut room = MAX_ITEMS;
        for _ in 0..table.number(id_bytes(version > 1))? {
            let id = table.number(id_bytes(version > 1))?;
            let store = stores.get(if version > 0 { table.number(2)? as usize & 15 } else { 0 })?;
            let (_file, base) = (table.take(2)?, table.number(base_bytes)?);
            let (mut extents, mut total) = (Vec::new(), 0);
            for _ in 0..table.number(2)? {
                table.take(if version > 0 { index_bytes } else { 0 })?;
                let rest = store
                    .get(usize::try_from(base.checked_add(table.number(offset_bytes)?)?).ok()?..)?;
                let extent = match table.number(length_bytes)? {
                    0 => rest,
                    length => rest.get(..length.try_into().ok()?)?,
                };
                // Pieces that overlap could make any number of bytes.
                total = Some(total + extent.len().max(1)).filter(|total| *total <= store.len())?;
                room = room.checked_sub(1)?;
                extents.push(extent);
            }
            self.all.entry(id).and_modify(|item| item.extents = extents);
        }
        Some(())
    }

    fn describe(&mut self, properties: Fields<'a>) -> Option<()> {
        let all: Vec<_> = properties.find(b"ipco")?.boxes().collect();
        for (_, mut table) in properties.boxes().filter(|(code, _)| code == b"ipma") {
            let (version, flags) = table.version()?;
            // The highest bit says whether a reader must know the property.
            let (bytes, mask) = if flags & 1 == 1 { (2, 0x7fff) } else { (1, 0x7f) };
            for _ in 0..table.number(4)? {
                let id = table.number(id_bytes(version > 0))?;
                for _ in 0..table.number(1)? {
                    let property = (table.number(bytes)? as usize & mask)
                        .checked_sub(1)
                        .and_then(|index| all.get(index));
                    self.all.entry(id).and_modify(|item| item.properties.extend(property));
                }
            }
        }
        self.all.values().all(|item| item.properties.len() <= MAX_PROPERTIES).then_some(())
    }

    fn link(&mut self, mut references: Fields<'a>) -> Option<()> {
        let bytes = id_bytes(references.version()?.0 > 0);
        for (code, mut list) in references.boxes() {
            let from = list.number(bytes)?;
            for _ in 0..list.number(2)? {
                let to = list.number(bytes)?;
                self.all.entry(from).and_modify(|item| item.references.push((code, to)));
            }
        }
        Some(())
    }
}
