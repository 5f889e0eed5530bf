//! Prints how meshcog does on the meshes in a folder, beside xz and Draco where they are installed.
//!
//! `cargo run --release --example compare -- FOLDER`
//!
//! Exact packing is set against `xz -9e`. Bounded packing is set against Draco at 14-bit positions,
//! 12-bit UVs and 10-bit normals, with Draco's worst-case errors as the bounds. Each subfolder is a class.

use std::collections::BTreeMap;
use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::Command;

use meshcog::{Format, Mesh, Options};

const COLUMNS: [&str; 4] = ["xz / exact", "off / exact", "Draco / bounded", "off / bounded"];

/// The worst case measured for Draco's 10-bit normals, in degrees.
const NORMAL_ERROR: f64 = 0.24;

fn meshes_in(folder: &Path, found: &mut Vec<PathBuf>) -> std::io::Result<()> {
    for entry in std::fs::read_dir(folder)? {
        let entry = entry?;
        let format = entry.path().extension().and_then(|extension| Format::from_extension(extension.to_str()?));
        if entry.file_type()?.is_dir() {
            meshes_in(&entry.path(), found)?;
        } else if format.is_some_and(|format| format != Format::Glb) {
            found.push(entry.path());
        }
    }
    Ok(())
}

/// The longest side of the box around some vectors.
fn extent<const N: usize>(vectors: &[[f64; N]]) -> f64 {
    let side = |k: usize| {
        let values = || vectors.iter().map(|vector| vector[k]).filter(|x| x.is_finite());
        values().fold(f64::MIN, f64::max) - values().fold(f64::MAX, f64::min)
    };
    (0..N).map(side).fold(0.0, f64::max)
}

fn like_draco(mesh: &Mesh) -> Options {
    let uvs: Vec<[f64; 2]> =
        mesh.cells().flat_map(|cell| (0..cell.vertices().len()).filter_map(move |k| cell.uv(k))).collect();
    let max_error = extent(&mesh.positions().collect::<Vec<_>>()) / 16383.0 * 3f64.sqrt() / 2.0;
    Options::default()
        .max_error(max_error)
        .uv_error(extent(&uvs) / 4095.0 / 2.0)
        .normal_error(NORMAL_ERROR)
        .comments(false)
}

fn xz_size(path: &Path) -> Option<usize> {
    let output = Command::new("xz").args(["-9e", "-c", "--"]).arg(path).output().ok()?;
    output.status.success().then_some(output.stdout.len())
}

fn draco_size(path: &Path) -> Option<usize> {
    let folder = tempfile::tempdir().ok()?;
    let at_level = |level: &str| {
        let (packed, flags) = (folder.path().join("packed.drc"), ["-qp", "14", "-qt", "12", "-qn", "10", "-cl", level]);
        let output =
            Command::new("draco_encoder").args(flags).arg("-i").arg(path).arg("-o").arg(&packed).output().ok()?;
        packed.metadata().ok().filter(|_| output.status.success()).map(|metadata| metadata.len() as usize)
    };
    ["7", "10"].into_iter().filter_map(at_level).min()
}

/// The sizes of the exact and the bounded file, and the ratios of [`COLUMNS`].
fn measure(path: &Path) -> meshcog::Result<([usize; 2], [Option<f64>; 4])> {
    let mesh = meshcog::read(path, &Options::default())?;
    let size = |options: Options| meshcog::pack(&mesh, &options).map(|packed| packed.bytes().len());
    let (exact, bounded) = (size(Options::default())?, size(like_draco(&mesh))?);
    let (exact_off, bounded_off) =
        (size(Options::default().symmetry(false))?, size(like_draco(&mesh).symmetry(false))?);
    let pairs =
        [(xz_size(path), exact), (Some(exact_off), exact), (draco_size(path), bounded), (Some(bounded_off), bounded)];
    Ok(([exact, bounded], pairs.map(|(other, own)| other.map(|other| other as f64 / own as f64))))
}

fn print_row(name: &str, sizes: [String; 2], cells: [String; 4]) {
    println!("{name:48}{:>10}{:>10}{}", sizes[0], sizes[1], cells.map(|cell| format!("{cell:>17}")).concat());
}

fn main() -> Result<(), Box<dyn Error>> {
    let folder = PathBuf::from(std::env::args_os().nth(1).ok_or("usage: compare FOLDER")?);
    let mut paths = Vec::new();
    meshes_in(&folder, &mut paths)?;
    paths.sort();
    let text = |ratio: Option<f64>| ratio.map_or("-".to_owned(), |ratio| format!("{ratio:.2}x"));
    let mut classes: BTreeMap<String, Vec<[Option<f64>; 4]>> = BTreeMap::new();
    print_row("file", ["exact".into(), "bounded".into()], COLUMNS.map(String::from));
    for path in &paths {
        let name = path.strip_prefix(&folder)?;
        match measure(path) {
            Ok((sizes, ratios)) => {
                print_row(
                    &name.to_string_lossy().escape_debug().to_string(),
                    sizes.map(|size| size.to_string()),
                    ratios.map(text),
                );
                let class = name
                    .parent()
                    .and_then(|parent| parent.iter().next())
                    .map(|class| format!("{}/", class.to_string_lossy().escape_debug()));
                class
                    .into_iter()
                    .chain(["all".to_owned()])
                    .for_each(|class| classes.entry(class).or_default().push(ratios));
            }
            Err(error) => eprintln!("{error}"),
        }
    }
    println!("\ngeometric means (\"off\" is --symmetry off)");
    for (class, rows) in classes {
        let mean = |column: usize| {
            let logs: Vec<f64> = rows.iter().filter_map(|row| row[column]).map(f64::ln).collect();
            (!logs.is_empty()).then(|| (logs.iter().sum::<f64>() / logs.len() as f64).exp())
        };
        print_row(
            &format!("{class} ({})", rows.len()),
            Default::default(),
            std::array::from_fn(|column| text(mean(column))),
        );
    }
    Ok(())
}
