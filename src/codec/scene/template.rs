//! The document stream: each scene's JSON with its blanks, and where the bytes of its buffers come from.

use super::json::JsonModel;
use crate::codec::header::Preface;
use crate::codec::v1::description::code_bound;
use crate::codec::v1::entropy::{Coder, Effort, Model, context};
use crate::error::{Error, Result};
use crate::mesh::{Bounds, Format};
use crate::options::Limits;
use crate::scene::json::Json;

/// Vertices that primitives draw on. They are those of the cells of some consecutive labels of a nested mesh.
#[derive(Clone, Copy, Debug, Default)]
pub struct PartPlace {
    pub mesh: usize,
    pub labels: usize,
}

/// Where a nested mesh has the values of an attribute.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Slot {
    /// Nowhere: they are coded like a curve's.
    #[default]
    Absent,
    Positions,
    /// By its place among the mesh's attributes.
    Attribute(usize),
    /// One vertex column for each component, from this one on.
    Columns(usize),
}

impl Slot {
    fn number(self) -> u64 {
        match self {
            Self::Absent => 0,
            Self::Positions => 1,
            Self::Attribute(place) => 2 + 2 * place as u64,
            Self::Columns(first) => 3 + 2 * first as u64,
        }
    }

    fn from_number(number: u64) -> Self {
        let place = (number / 2).clamp(1, u32::MAX.into()) as usize - 1;
        match number {
            0 => Self::Absent,
            1 => Self::Positions,
            _ if number.is_multiple_of(2) => Self::Attribute(place),
            _ => Self::Columns(place),
        }
    }
}

/// Where the geometry of a primitive is.
#[derive(Clone, Debug, Default)]
pub struct Source {
    pub part: usize,
    /// Which of the part's labels its cells have.
    pub label: usize,
    /// One for each of its attributes, those of its morph targets included.
    pub slots: Vec<Slot>,
}

/// Bytes that are stored as they are, being compressed already.
#[derive(Clone, Copy, Debug, Default)]
pub struct Verbatim {
    /// A buffer, or after those an image's data URI, or after those the further chunks.
    pub store: usize,
    pub start: usize,
    pub length: usize,
    /// Where they start in the stream of such bytes.
    pub from: usize,
}

#[derive(Clone, Debug)]
pub struct Template {
    pub is_binary: bool,
    pub keeps_order: bool,
    pub max_error: f64,
    pub json: Json,
    /// For each primitive of each mesh.
    pub sources: Vec<Option<Source>>,
    /// For each buffer that has bytes, how many more than it states.
    pub surpluses: Vec<Option<usize>>,
    /// The size of each image's data URI, and then of the further chunks.
    pub other_sizes: Vec<usize>,
    pub verbatim: Vec<Verbatim>,
}

#[derive(Default)]
pub struct Templates {
    pub parts: Vec<PartPlace>,
    pub scenes: Vec<Template>,
}

pub fn primitives(json: &Json) -> impl Iterator<Item = &Json> {
    json.list("meshes").iter().flat_map(|mesh| mesh.list("primitives"))
}

/// The names and values of a primitive's attributes, and then of each morph target's.
pub fn attributes(primitive: &Json) -> impl Iterator<Item = (&[u8], &Json)> {
    let objects = primitive.get("attributes").into_iter().chain(primitive.list("targets"));
    objects.flat_map(Json::members).map(|(name, accessor)| (&name[..], accessor))
}

#[derive(Clone, Copy)]
enum Ask {
    MoreParts,
    MoreScenes,
    MoreVerbatim,
    Mesh,
    Labels,
    HasSource,
    IsNewPart,
    IsSamePart,
    Label,
    IsSameSlot,
    Slot,
    HasBytes,
    Size,
}

/// What an entry of a list is charged as, so that a false list cannot grow without bound.
const BYTES_PER_ENTRY: u64 = 256;

struct TemplateCoder<'a, C> {
    coder: &'a mut C,
    model: Model,
    json: JsonModel<'a>,
    parts: Vec<PartPlace>,
    /// How many parts have been cited, and the latest source.
    cited_parts: usize,
    last_source: Source,
    entries: u64,
    limits: &'a Limits,
}

impl Templates {
    /// A decoder passes no templates as `truth`.
    pub fn code<C: Coder>(coder: &mut C, truth: &Self, limits: &Limits) -> Result<Self> {
        let mut this = TemplateCoder::after_parts(coder, &truth.parts, limits)?;
        let scenes = this.list(Ask::MoreScenes, &truth.scenes, TemplateCoder::scene)?;
        Ok(Self { parts: this.parts, scenes })
    }

    /// Decodes what the first scene states before its JSON.
    pub fn preface(decoder: &mut impl Coder, limits: &Limits) -> Result<Preface> {
        let mut this = TemplateCoder::after_parts(decoder, &[], limits)?;
        if !this.ask(Ask::MoreScenes, true, false) {
            return Err(Error::damaged("the file does not hold one scene"));
        }
        let (is_binary, bounds) = this.start_of_scene(None);
        Ok(Preface { format: if is_binary { Format::Glb } else { Format::Gltf }, bounds, ..Preface::default() })
    }
}

impl<'a, C: Coder> TemplateCoder<'a, C> {
    /// Codes the parts, with which the stream starts.
    fn after_parts(coder: &'a mut C, truth: &[PartPlace], limits: &'a Limits) -> Result<Self> {
        let mut this = TemplateCoder {
            coder,
            model: Model::new(Effort::Thorough, 0),
            json: JsonModel::primed(limits)?,
            parts: Vec::new(),
            cited_parts: 0,
            last_source: Source::default(),
            entries: 0,
            limits,
        };
        this.parts = this.list(Ask::MoreParts, truth, |this, truth| {
            let PartPlace { mesh, labels } = truth.copied().unwrap_or_default();
            Ok(PartPlace {
                mesh: this.number(Ask::Mesh, 0, mesh),
                labels: 1 + this.number(Ask::Labels, 0, labels.max(1) - 1),
            })
        })?;
        Ok(this)
    }

    /// Most answers are as `usual` says.
    fn ask(&mut self, question: Ask, usual: bool, truth: bool) -> bool {
        self.model.biased_bit(self.coder, question as u32, if usual { 1.5 } else { -1.5 }, [usual.into()], truth)
    }

    fn number(&mut self, question: Ask, context: u32, truth: usize) -> usize {
        self.model.number(self.coder, question as u32, [context], truth as u64).min(usize::MAX as u64 / 4) as usize
    }

    fn list<T>(&mut self, more: Ask, truth: &[T], item: impl Fn(&mut Self, Option<&T>) -> Result<T>) -> Result<Vec<T>> {
        let mut items = Vec::new();
        let is_usual = |count: usize| count == 0 && !matches!(more, Ask::MoreVerbatim);
        while self.ask(more, is_usual(items.len()), items.len() < truth.len()) {
            self.entries += 1;
            self.limits.check_json(BYTES_PER_ENTRY * self.entries)?;
            items.push(item(self, truth.get(items.len()))?);
        }
        Ok(items)
    }

    /// Whether the scene is a GLB, and the bounds that it states.
    fn start_of_scene(&mut self, truth: Option<&Template>) -> (bool, Bounds) {
        let is_binary = self.coder.flag(truth.is_some_and(|truth| truth.is_binary));
        let keeps_order = self.coder.rare(truth.is_some_and(|truth| truth.keeps_order));
        let max_error = code_bound(self.coder, truth.map_or(0.0, |truth| truth.max_error));
        (is_binary, Bounds { max_error, keeps_order, keeps_comments: true, ..Bounds::default() })
    }

    fn scene(&mut self, truth: Option<&Template>) -> Result<Template> {
        let (is_binary, Bounds { max_error, keeps_order, .. }) = self.start_of_scene(truth);
        let json = self.json.code(self.coder, truth.map(|truth| &truth.json))?;

        let mut sources = Vec::new();
        for primitive in primitives(&json) {
            let truth = truth.and_then(|truth| truth.sources[sources.len()].as_ref());
            let has_source = self.ask(Ask::HasSource, true, truth.is_some());
            sources.push(has_source.then(|| self.source(primitive, truth)).transpose()?);
        }
        let mut surpluses = Vec::new();
        for buffer in 0..json.list("buffers").len() {
            let truth = truth.and_then(|truth| truth.surpluses[buffer]);
            let has_bytes = self.ask(Ask::HasBytes, true, truth.is_some());
            surpluses.push(has_bytes.then(|| self.number(Ask::Size, 0, truth.unwrap_or(0))));
        }
        let true_size = |other: usize| truth.map_or(0, |truth| truth.other_sizes[other]);
        let other_sizes =
            (0..=json.list("images").len()).map(|other| self.number(Ask::Size, 0, true_size(other))).collect();
        let verbatim = self.list(Ask::MoreVerbatim, truth.map_or(&[], |truth| &truth.verbatim), Self::verbatim)?;
        Ok(Template { is_binary, keeps_order, max_error, json, sources, surpluses, other_sizes, verbatim })
    }

    fn verbatim(&mut self, truth: Option<&Verbatim>) -> Result<Verbatim> {
        let Verbatim { store, start, length, from } = truth.copied().unwrap_or_default();
        let [store, start, length, from] = [store, start, length, from].map(|number| self.number(Ask::Size, 1, number));
        Ok(Verbatim { store, start, length, from })
    }

    fn source(&mut self, primitive: &Json, truth: Option<&Source>) -> Result<Source> {
        let part = self.part(truth.map_or(0, |truth| truth.part));
        let labels =
            self.parts.get(part).ok_or_else(|| Error::damaged("a primitive cites a part that is missing"))?.labels;
        // The primitives of a part take its labels in turn.
        let usual = if part == self.last_source.part { (self.last_source.label + 1) % labels } else { 0 };
        let steps = truth.map_or(0, |truth| (truth.label + labels - usual) % labels);
        let label = if labels > 1 { (usual + self.number(Ask::Label, 0, steps)) % labels } else { 0 };

        let mut slots = Vec::new();
        for (name, _) in attributes(primitive) {
            let truth = truth.map_or(Slot::Absent, |truth| truth.slots[slots.len()]);
            let usual = self.last_source.slots.get(slots.len()).copied();
            slots.push(usual.filter(|&usual| self.ask(Ask::IsSameSlot, true, usual == truth)).unwrap_or_else(|| {
                let name = name.iter().fold(0, |hash, &byte| context([hash, byte.into()]));
                Slot::from_number(self.model.number(self.coder, Ask::Slot as u32, [name], truth.number()))
            }));
        }
        self.last_source = Source { part, label, slots };
        Ok(self.last_source.clone())
    }

    /// Parts are numbered in the order in which they are first cited.
    fn part(&mut self, truth: usize) -> usize {
        let has_uncited = self.cited_parts < self.parts.len();
        if has_uncited && self.ask(Ask::IsNewPart, true, truth == self.cited_parts) {
            self.cited_parts += 1;
            self.cited_parts - 1
        } else if self.ask(Ask::IsSamePart, true, truth == self.last_source.part) {
            self.last_source.part
        } else {
            self.coder.below(self.cited_parts, truth)
        }
    }
}
