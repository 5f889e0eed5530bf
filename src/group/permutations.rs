//! The group that some permutations generate.

use super::{Group, enumerate};
use crate::error::{Error, ErrorKind, Result};
use crate::mesh::{Lists, NONE, Partition, gather, invert};

/// A group of permutations. Only the generators are kept whole.
pub struct PermutationGroup<'a> {
    generators: &'a [Vec<u32>],
    /// The Cayley graph: each generator times each element.
    steps: Vec<Vec<u32>>,
}

impl<'a> PermutationGroup<'a> {
    /// The highest order allowed, that of the symmetric group on seven letters. The multiplication
    /// table then takes 51 MB.
    pub const MAX_ORDER: usize = 5040;

    pub fn generate(generators: &'a [Vec<u32>], degree: usize) -> Result<Self> {
        for (k, generator) in generators.iter().enumerate() {
            let in_range = generator.len() == degree && generator.iter().all(|&image| (image as usize) < degree);
            if !in_range || invert(generator, degree).contains(&NONE) {
                return Err(Error::invalid(format!("generator {k} is not a permutation of the {degree} vertices")));
            }
        }
        let mut sets = Partition::new(degree);
        generators.iter().flat_map(|generator| (0..).zip(generator)).for_each(|(from, &to)| sets.join(from, to));
        let orbits = Lists::by_class(degree, &(0..degree as u32).map(|vertex| sets.find(vertex)).collect::<Vec<_>>());

        // Elements are told apart by what they do to a few orbits. One more is needed only where the
        // group so far does not act on it, which at least doubles the group.
        let (mut base, mut known) = (Vec::new(), Self { generators, steps: vec![vec![0; generators.len()]] });
        let too_large =
            || Error::new(ErrorKind::Limit, format!("the group has more than {} elements", Self::MAX_ORDER));
        for orbit in orbits.iter().filter(|orbit| orbit.len() > 1) {
            if orbit.len() > Self::MAX_ORDER {
                return Err(too_large());
            }
            if !known.acts_at(orbit[0]) {
                base.extend_from_slice(orbit);
                let step = |s: usize, element: &Vec<u32>| gather(&generators[s], element);
                (_, known.steps) = enumerate(&base, generators.len(), Self::MAX_ORDER, step).ok_or_else(too_large)?;
            }
        }
        Ok(known)
    }

    pub fn group(&self) -> Group {
        Group::from_cayley_graph(&self.steps)
    }

    /// The image of `vertex` under each element.
    pub fn images(&self, vertex: u32) -> Vec<u32> {
        let mut images = vec![vertex];
        for (g, targets) in self.steps.iter().enumerate() {
            for (generator, &target) in self.generators.iter().zip(targets) {
                if target as usize == images.len() {
                    images.push(generator[images[g] as usize]);
                }
            }
        }
        images
    }

    /// Whether all words for one element take `vertex` to the same place.
    fn acts_at(&self, vertex: u32) -> bool {
        let images = self.images(vertex);
        self.steps.iter().zip(&images).all(|(targets, &image)| {
            self.generators.iter().zip(targets).all(|(generator, &g)| generator[image as usize] == images[g as usize])
        })
    }
}
