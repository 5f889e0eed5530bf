//! The axes and mirrors in a picture.

use std::f64::consts::TAU;

use super::camera::Camera;
use super::canvas::{Canvas, Colour, Paint};
use crate::geometry::{Mat3, Vec3};
use crate::unfolding::{Mirror, Unfolding};

const AXIS: Colour = [0.8, 0.12, 0.2];
const MIRROR: Colour = [0.5, 0.3, 0.75];

const SECTORS_OF_A_MIRROR: u32 = 96;

pub struct Marks {
    axes: Vec<[Vec3; 2]>,
    /// The centre and the rim of each.
    mirrors: Vec<(Vec3, Vec<Vec3>)>,
}

impl Marks {
    pub fn of(unfolding: &Unfolding) -> Self {
        Self {
            axes: unfolding.axes().iter().map(|ends| ends.map(Vec3)).collect(),
            mirrors: unfolding.mirrors().iter().map(|mirror| (Vec3(mirror.centre), rim(mirror))).collect(),
        }
    }

    /// The points that must be in the picture for the marks to be.
    pub fn points(&self) -> impl Iterator<Item = &Vec3> {
        self.axes.iter().flatten().chain(self.mirrors.iter().flat_map(|(_, rim)| rim))
    }

    pub fn draw(&self, canvas: &mut Canvas, camera: &Camera) {
        for ends in &self.axes {
            let [from, to] = ends.map(|end| camera.project(end));
            canvas.line(from, to, 2.5, Paint { colour: AXIS, opacity: 1.0 });
        }
        let veil = Paint { colour: MIRROR, opacity: 0.14 / self.mirrors.len().max(1) as f32 };
        for (centre, arc) in self.mirrors.iter().flat_map(|(centre, rim)| rim.windows(2).map(move |arc| (centre, arc)))
        {
            let sector = [*centre, arc[0], arc[1]].map(|corner| camera.project(corner));
            canvas.triangle(sector, veil);
            canvas.line(sector[1], sector[2], 1.2, Paint { colour: MIRROR, opacity: 1.0 });
        }
    }
}

fn rim(mirror: &Mirror) -> Vec<Vec3> {
    let normal = Vec3(mirror.normal);
    let frame = Mat3::frame(normal, normal.perpendicular());
    let point = |sector: u32| {
        let angle = TAU * f64::from(sector) / f64::from(SECTORS_OF_A_MIRROR);
        Vec3(mirror.centre) + frame * Vec3([libm::cos(angle), libm::sin(angle), 0.0]) * mirror.radius
    };
    (0..=SECTORS_OF_A_MIRROR).map(point).collect()
}
