//! The table of methods: which coder a stream's tag names.
//!
//! Each kind of stream has an interface here. A new method implements it in files of its own, and gets one
//! row in [`METHODS`]. The meaning of a released row never changes.

use super::archive::{self, Group, JoinedMeshes, PlainBytes, SharedScenes, SpelledFiles};
use super::container::needs_newer;
use super::header::Preface;
use super::refinements::{DecimalMoves, Refinements};
use super::scene::{ONLY_METHOD, REST, STITCHES, SceneStream, VERBATIM};
use super::spelling;
use super::statements::Differences;
use super::tables::TABLES;
use super::v1::attributes::{Topology, Wedges};
use super::v1::description::Description;
use super::v1::entropy::Effort;
use super::v1::layers::{LayerCoder, Order, Properties, SplitVertices};
use super::v1::surface::{BlockPlan, Budget, Setting, Source, Surface};
use super::v1::{Choices, QUICK, THOROUGH};
use crate::error::{Error, Result};
use crate::mesh::{Attribute, Bounds, ById, CellId, Heading, Mesh, Role, VertexId};
use crate::options::{Limits, Options};

/// Every method, by kind and number, with the format version that brought it.
static METHODS: &[Method] = &[
    Method::new(Kind::Description, THOROUGH, 1, Coder::Description(&Effort::Thorough)),
    // Version 1 reads a description in the same way under either number.
    Method::new(Kind::Description, QUICK, 1, Coder::Description(&Effort::Thorough)),
    Method::new(Kind::Surface, THOROUGH, 1, Coder::Surface(&Effort::Thorough)),
    Method::new(Kind::Surface, QUICK, 1, Coder::Surface(&Effort::Quick)),
    Method::new(Kind::Vertices, THOROUGH, 1, Coder::Vertices(&Effort::Thorough)),
    Method::new(Kind::Vertices, QUICK, 1, Coder::Vertices(&Effort::Quick)),
    Method::new(Kind::Order, THOROUGH, 1, Coder::Order(&Effort::Thorough)),
    Method::new(Kind::Order, QUICK, 1, Coder::Order(&Effort::Quick)),
    Method::new(Kind::Uvs, THOROUGH, 1, Coder::Attribute(&Effort::Thorough)),
    Method::new(Kind::Uvs, QUICK, 1, Coder::Attribute(&Effort::Quick)),
    Method::new(Kind::Normals, THOROUGH, 1, Coder::Attribute(&Effort::Thorough)),
    Method::new(Kind::Normals, QUICK, 1, Coder::Attribute(&Effort::Quick)),
    Method::new(Kind::Properties, THOROUGH, 1, Coder::Properties(&Effort::Thorough)),
    Method::new(Kind::Properties, QUICK, 1, Coder::Properties(&Effort::Quick)),
    Method::new(Kind::Attributes, THOROUGH, 2, Coder::Scene(SceneStream::Attributes(Effort::Thorough))),
    Method::new(Kind::Attributes, QUICK, 2, Coder::Scene(SceneStream::Attributes(Effort::Quick))),
    Method::new(Kind::Attributes, TABLES, 2, Coder::Tables),
    Method::new(Kind::Statements, 0, 2, Coder::Statements(&Differences)),
    Method::new(Kind::Refinements, 0, 2, Coder::Refinements(&DecimalMoves)),
    Method::new(Kind::Mesh, ONLY_METHOD, 2, Coder::Scene(SceneStream::Mesh)),
    Method::new(Kind::Document, ONLY_METHOD, 2, Coder::Scene(SceneStream::Document)),
    Method::new(Kind::Accessors, THOROUGH, 2, Coder::Scene(SceneStream::Curves(Effort::Thorough))),
    Method::new(Kind::Accessors, QUICK, 2, Coder::Scene(SceneStream::Curves(Effort::Quick))),
    Method::new(Kind::Accessors, REST, 2, Coder::Scene(SceneStream::Rest)),
    Method::new(Kind::Accessors, VERBATIM, 2, Coder::Scene(SceneStream::Verbatim)),
    Method::new(Kind::Accessors, STITCHES, 2, Coder::Scene(SceneStream::Stitches)),
    Method::new(Kind::Spelling, spelling::SPELLED, 2, Coder::Spelling),
    Method::new(Kind::Spelling, spelling::PLAIN, 2, Coder::Spelling),
    Method::new(Kind::Files, archive::PLAIN_BYTES, 2, Coder::Files(&PlainBytes)),
    Method::new(Kind::Files, archive::JOINED_MESHES, 2, Coder::Files(&JoinedMeshes)),
    Method::new(Kind::Files, archive::SHARED_SCENES, 2, Coder::Files(&SharedScenes)),
    Method::new(Kind::Files, archive::SPELLED_FILES, 2, Coder::Files(&SpelledFiles)),
    Method::new(Kind::Index, archive::ONLY_INDEX, 2, Coder::Index),
];

/// What a stream holds. The numbers are the format's, and streams come in their order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Description = 0,
    Surface = 1,
    Vertices = 2,
    Order = 3,
    Uvs = 4,
    Normals = 5,
    Properties = 6,
    Attributes = 7,
    Statements = 8,
    Refinements = 9,
    Mesh = 10,
    Document = 11,
    Accessors = 12,
    Spelling = 13,
    Files = 14,
    Index = 15,
}

impl Kind {
    /// The name in messages and reports.
    pub fn name(self) -> &'static str {
        match self {
            Self::Description => "description",
            Self::Surface => "surface",
            Self::Vertices => "vertices",
            Self::Order => "order",
            Self::Uvs => "uvs",
            Self::Normals => "normals",
            Self::Properties => "properties",
            Self::Attributes => "attributes",
            Self::Statements => "statements",
            Self::Refinements => "refinements",
            Self::Mesh => "mesh",
            Self::Document => "document",
            Self::Accessors => "accessors",
            Self::Spelling => "spelling",
            Self::Files => "files",
            Self::Index => "index",
        }
    }

    fn may_repeat(self) -> bool {
        matches!(self, Self::Surface | Self::Mesh | Self::Accessors | Self::Files)
    }

    pub(super) fn may_follow(self, earlier: Self) -> bool {
        earlier < self || earlier == self && self.may_repeat()
    }
}

/// One way to code one kind of stream.
pub struct Method {
    pub kind: Kind,
    pub number: u8,
    /// The first format version that has it.
    pub version: u8,
    pub coder: Coder,
}

impl Method {
    /// A tag has the kind above these bits, and the method's number in them.
    const NUMBER_BITS: u32 = 4;

    const fn new(kind: Kind, number: u8, version: u8, coder: Coder) -> Self {
        Self { kind, number, version, coder }
    }

    /// The first byte of a stream.
    pub(super) fn tag(&self) -> u8 {
        (self.kind as u8) << Self::NUMBER_BITS | self.number
    }

    pub(super) fn with_tag(tag: u8) -> Result<&'static Self> {
        let kind = tag >> Self::NUMBER_BITS;
        match METHODS.iter().find(|method| method.kind as u8 == kind) {
            Some(method) => Self::find(method.kind, tag % (1 << Self::NUMBER_BITS)),
            None => Err(needs_newer(&format!("a stream of kind {kind}"))),
        }
    }

    pub fn find(kind: Kind, number: u8) -> Result<&'static Self> {
        let found = METHODS.iter().find(|method| method.kind == kind && method.number == number);
        found.ok_or_else(|| needs_newer(&format!("method {number} for its {} stream", kind.name())))
    }

    /// The error for a stream that stands where another kind belongs.
    pub fn misplaced(&self) -> Error {
        Error::damaged(&format!("a {} stream is out of place", self.kind.name()))
    }
}

/// The interface that a method has, which its kind decides.
#[derive(Clone, Copy)]
pub enum Coder {
    Description(&'static dyn DescriptionMethod),
    Surface(&'static dyn SurfaceMethod),
    Vertices(&'static dyn VerticesMethod),
    Order(&'static dyn OrderMethod),
    Attribute(&'static dyn AttributeMethod),
    Properties(&'static dyn PropertiesMethod),
    Tables,
    Statements(&'static dyn StatementsMethod),
    Refinements(&'static dyn RefinementsMethod),
    /// The streams of scenes depend on each other, so `scene::decode_scenes` reads them together.
    Scene(SceneStream),
    /// It is read after all other streams, by `spelling::restore`.
    Spelling,
    Files(&'static dyn FilesMethod),
    Index,
}

/// The bytes of one stream. A method gives the same result whichever way they go, so that the encoder codes
/// each later stream on just what the decoder will have.
pub enum Port<'a> {
    Read(&'a [u8]),
    /// Without this, the compiler leaves out the writing half of every method.
    #[cfg(not(decoder_only))]
    Write(&'a mut Vec<u8>),
}

/// Encoders of files have no counterpart here, since each takes other things.
pub trait FilesMethod: Sync {
    fn decode(&self, stream: &[u8], options: &Options) -> Result<Group>;
}

pub trait DescriptionMethod: Sync {
    /// `blocks` is the number of surface streams. A decoder passes the default description as `truth`.
    fn code(
        &self,
        port: Port,
        truth: &Description,
        choices: Option<&dyn Choices>,
        blocks: usize,
        limits: &Limits,
    ) -> Result<Description>;

    /// Reads only the counts, bounds and format, which must come before anything of unbounded length.
    fn preface(&self, bytes: &[u8], blocks: usize) -> Result<Preface>;
}

pub trait SurfaceMethod: Sync {
    fn code(
        &self,
        port: Port,
        setting: Setting,
        budget: Budget,
        truth: Option<(&Source, &BlockPlan)>,
    ) -> Result<Surface>;
}

pub trait VerticesMethod: Sync {
    fn code(&self, port: Port, layer: &LayerCoder, topology: &Topology) -> Result<SplitVertices>;
}

/// What the streams after the vertices stream are coded on.
#[derive(Clone, Copy)]
pub struct Groundwork<'a> {
    pub layer: &'a LayerCoder<'a>,
    pub topology: &'a Topology<'a>,
    pub vertices: &'a Wedges,
    /// For each cell, whether it only stands for a vertex that no cell of the mesh uses.
    pub is_loose: &'a ById<CellId, bool>,
    /// For the encoder: the mesh's vertex for each of `vertices`.
    pub real_vertices: &'a [VertexId],
}

pub trait OrderMethod: Sync {
    fn code(&self, port: Port, groundwork: Groundwork) -> Result<Order>;
}

pub trait AttributeMethod: Sync {
    /// `outline` is the attribute as the description has it, without values.
    fn code(&self, port: Port, groundwork: Groundwork, role: Role, outline: &Attribute) -> Result<Attribute>;
}

pub trait PropertiesMethod: Sync {
    /// `sequence` has the cells in the order of the mesh.
    fn code(&self, port: Port, groundwork: Groundwork, sequence: &[CellId]) -> Result<Properties>;
}

pub trait RefinementsMethod: Sync {
    /// Changes the finished mesh, and the bounds that it states. A decoder passes no refinements as `truth`.
    fn code(
        &self,
        port: Port,
        mesh: &mut Mesh,
        bounds: &mut Bounds,
        truth: &Refinements,
        limits: &Limits,
    ) -> Result<()>;
}

pub trait StatementsMethod: Sync {
    /// `outline` has the labels and notes that the description holds. A decoder passes no headings as `truth`.
    fn code(&self, port: Port, outline: &Mesh, truth: &[Heading], limits: &Limits) -> Result<Vec<Heading>>;
}
