//! The two methods of version 1, as the table of methods calls them. Each stream is one run of the range coder.

use super::Choices;
use super::attributes::Topology;
use super::description::Description;
use super::entropy::{Decoder, Effort};
use super::layers::{LayerCoder, Order, Properties, SplitVertices};
use super::layers::{code_attribute, code_order, code_properties, code_vertices};
use super::surface::{BlockPlan, Budget, Setting, Source, Surface, code_block};
use crate::codec::header::Preface;
use crate::codec::methods::{AttributeMethod, DescriptionMethod, Groundwork, Kind, OrderMethod, Port};
use crate::codec::methods::{PropertiesMethod, SurfaceMethod, VerticesMethod};
use crate::error::{Error, Result};
use crate::mesh::{Attribute, CellId, Role};
use crate::options::Limits;

/// The number of the method that is [`Effort::Thorough`], for every kind of stream.
pub const THOROUGH: u8 = 0;
/// The number of the method that is [`Effort::Quick`].
pub const QUICK: u8 = 1;

/// Runs `$code` with the range coder for the direction of `$port`, and checks that a stream was read to its end.
/// A closure cannot be generic in its coder, and a call through a pointer for each bit would be too slow.
macro_rules! range_coded {
    ($port:expr, $kind:expr, |$coder:ident| $code:expr) => {
        match $port {
            $crate::codec::methods::Port::Read(bytes) => {
                let $coder = &mut $crate::codec::v1::entropy::Decoder::new(bytes);
                let result = $code?;
                $crate::codec::v1::check_end($coder, $kind).map(|()| result)
            }
            #[cfg(not(decoder_only))]
            $crate::codec::methods::Port::Write(bytes) => {
                let mut encoder = $crate::codec::v1::entropy::Encoder::default();
                let $coder = &mut encoder;
                let result = $code?;
                *bytes = encoder.finish();
                Ok(result)
            }
        }
    };
}
pub(crate) use range_coded;

pub fn check_end(decoder: &Decoder, kind: Kind) -> Result<()> {
    if decoder.is_at_end() {
        Ok(())
    } else {
        Err(Error::damaged(&format!("the {} stream does not end where it should", kind.name())))
    }
}

impl DescriptionMethod for Effort {
    fn code(
        &self,
        port: Port,
        truth: &Description,
        choices: Option<&dyn Choices>,
        blocks: usize,
        limits: &Limits,
    ) -> Result<Description> {
        range_coded!(port, Kind::Description, |coder| Description::code(coder, truth, choices, blocks, limits))
    }

    fn preface(&self, bytes: &[u8], blocks: usize) -> Result<Preface> {
        Description::preface(&mut Decoder::new(bytes), blocks)
    }
}

impl SurfaceMethod for Effort {
    fn code(
        &self,
        port: Port,
        setting: Setting,
        budget: Budget,
        truth: Option<(&Source, &BlockPlan)>,
    ) -> Result<Surface> {
        range_coded!(port, Kind::Surface, |coder| code_block(coder, *self, setting, budget, truth))
    }
}

impl VerticesMethod for Effort {
    fn code(&self, port: Port, layer: &LayerCoder, topology: &Topology) -> Result<SplitVertices> {
        range_coded!(port, Kind::Vertices, |coder| code_vertices(coder, *self, layer, topology))
    }
}

impl OrderMethod for Effort {
    fn code(&self, port: Port, groundwork: Groundwork) -> Result<Order> {
        range_coded!(port, Kind::Order, |coder| Ok::<_, Error>(code_order(coder, *self, groundwork)))
    }
}

impl AttributeMethod for Effort {
    fn code(&self, port: Port, groundwork: Groundwork, role: Role, outline: &Attribute) -> Result<Attribute> {
        let kind = if role == Role::Normal { Kind::Normals } else { Kind::Uvs };
        range_coded!(port, kind, |coder| code_attribute(coder, *self, groundwork, role, outline))
    }
}

impl PropertiesMethod for Effort {
    fn code(&self, port: Port, groundwork: Groundwork, sequence: &[CellId]) -> Result<Properties> {
        range_coded!(port, Kind::Properties, |coder| code_properties(coder, *self, groundwork, sequence))
    }
}
