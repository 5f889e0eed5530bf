//! Writes the models in `assets/`: `cargo run --example make_assets -- assets`.

#[expect(dead_code, reason = "the tests and benchmarks use the rest")]
mod models;

use std::path::PathBuf;

use models::Model;

fn main() -> std::io::Result<()> {
    let folder = PathBuf::from(std::env::args_os().nth(1).unwrap_or_else(|| "assets".into()));
    std::fs::create_dir_all(&folder)?;
    let sphere = Model::geodesic_sphere(6);
    let up = sphere.points[0].normalize();
    let upright = nalgebra::Rotation3::rotation_between(&up, &models::Point::y()).unwrap_or_default();
    let mut dome = sphere.transformed(upright.matrix(), models::Point::zeros());
    dome.faces.retain(|face| face.iter().all(|&vertex| dome.points[vertex as usize].y > -0.05));
    let models = [
        ("gear", Model::gear(12)),
        ("vase", Model::vase()),
        ("dome", dome.welded()),
        ("bear", Model::figure()),
        ("noisy_vase", Model::vase().noisy(2e-4, &mut fastrand::Rng::with_seed(1))),
    ];
    models.iter().try_for_each(|(name, model)| {
        std::fs::write(folder.join(format!("{name}.obj")), format!("o {name}\n{}", model.obj(6)))
    })
}
