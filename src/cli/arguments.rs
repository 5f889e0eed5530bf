//! The command line.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum, ValueHint};
use meshcog::{Demand, Limits, Options};

const EXAMPLES: &str = "\
Examples:
  meshcog pack wheel.obj                  writes wheel.obj.cog, exactly
  meshcog pack wheel.obj --lossy          allows errors that are hard to see
  meshcog pack assets -o packed           packs a folder's tree
  meshcog pack --archive kit              writes all of a folder as kit.cog
  meshcog unpack wheel.obj.cog -o w.glb   unpacks to another format
  meshcog verify --exact w.obj w.obj.cog  checks before you delete the original

Exit status: 0 for success, 1 for bad input or a failed check, 2 for bad usage.";

/// Shrinks 3D meshes by storing each symmetry once
#[derive(Parser)]
#[command(name = "meshcog", version, after_help = EXAMPLES)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
#[command(next_help_heading = "Common options")]
pub struct Common {
    /// Replace existing output files. An input is never replaced
    #[arg(short, long, global = true)]
    pub force: bool,
    /// Print errors only
    #[arg(short, long, global = true)]
    pub quiet: bool,
    /// Report as JSON
    #[arg(long, global = true)]
    pub json: bool,
    /// Use N threads; 0 means all cores. The output does not depend on it
    #[arg(long, global = true, value_name = "N", default_value_t = 0, value_parser = clap::value_parser!(u16).range(..=1024))]
    pub threads: u16,
    /// Use no texture, material file or buffer from outside the mesh's folder. For strangers' files
    #[arg(long, global = true)]
    no_outside_files: bool,
    /// Refuse a mesh with more vertices
    #[arg(long, global = true, value_name = "N", default_value_t = Limits::default().vertices, value_parser = count)]
    max_vertices: u64,
    /// Refuse a mesh with more faces, lines and points
    #[arg(long, global = true, value_name = "N", default_value_t = Limits::default().cells, value_parser = count)]
    max_cells: u64,
    /// Refuse a .cog with a larger group, and look for none larger
    #[arg(long, global = true, value_name = "N", default_value_t = Limits::default().group_order, value_parser = count)]
    max_group_order: u64,
    /// Refuse a mesh that takes more bytes, as a file or in memory, or an archive whose files do together
    #[arg(long, global = true, value_name = "N", default_value_t = Limits::default().bytes, value_parser = count)]
    max_bytes: u64,
    /// Refuse an archive with more files and folders
    #[arg(long, global = true, value_name = "N", default_value_t = Limits::default().files, value_parser = count)]
    max_files: u64,
}

#[derive(Subcommand)]
pub enum Command {
    /// Compress OBJ, PLY, STL and glTF files to .cog, and check each by decoding it
    #[command(after_help = "\
Examples:
  meshcog pack wheel.obj
  meshcog pack wheel.obj --identical
  meshcog pack wheel.obj --lossy
  meshcog pack scan.ply --lossy --max-error 0.01
  meshcog pack tiles --lossy --grid 0.001
  meshcog pack assets -o packed --update
  meshcog pack --archive kit
  cat wheel.obj | meshcog pack - > wheel.obj.cog")]
    Pack(Pack),
    /// Rebuild meshes from .cog files, or a folder from an archive
    #[command(after_help = "\
Examples:
  meshcog unpack wheel.obj.cog
  meshcog unpack wheel.obj.cog -o wheel.glb
  meshcog unpack packed -o assets
  meshcog unpack kit.cog -o kit --only 'props/*.obj'")]
    Unpack(Unpack),
    /// Find the symmetry of a mesh, as a whole and in parts
    #[command(after_help = "Examples:\n  meshcog detect wheel.obj\n  meshcog detect scan.ply --tolerance 1e-3 --json")]
    Detect {
        #[command(flatten)]
        input: Input,
        #[command(flatten)]
        tolerance: Tolerance,
    },
    /// Subdivide until the group acts regularly, and describe the quotient
    #[command(after_help = "Examples:\n  meshcog quotient dome.obj\n  meshcog quotient dome.obj -o domain.obj")]
    Quotient {
        #[command(flatten)]
        input: Input,
        /// Write the lifts as a mesh: the fundamental domain, where there is one
        #[arg(short, long, value_name = "OUT")]
        output: Option<PathBuf>,
        #[command(flatten)]
        tolerance: Tolerance,
    },
    /// Show what a .cog holds, and where its bytes go, or list an archive
    #[command(after_help = "Examples:\n  meshcog info wheel.obj.cog\n  meshcog info --header scan.ply.cog")]
    Info {
        /// A .cog, or - for standard input
        #[arg(value_name = "IN.cog")]
        input: PathBuf,
        /// Show only the counts, format and bounds that it states. Nothing is decoded, so this is quick for any file
        #[arg(long)]
        header: bool,
    },
    /// Check that a .cog holds a mesh within the bounds that it states, or that a folder is held whole
    #[command(after_help = "\
Examples:
  meshcog verify --exact wheel.obj wheel.obj.cog && rm wheel.obj
  meshcog verify --max-error 0.01 scan.ply scan.ply.cog && rm scan.ply
  meshcog verify --exact kit kit.cog
  meshcog verify assets packed")]
    Verify {
        /// The mesh or the folder that was packed, or - for standard input
        original: PathBuf,
        /// The .cog, or - for standard input; for a folder, an archive or another folder
        #[arg(value_name = "IN.cog")]
        packed: PathBuf,
        #[command(flatten)]
        fineness: Fineness,
    },
    /// Write a mesh as OBJ, PLY, STL, GLB or glTF
    #[command(
        after_help = "Examples:\n  meshcog convert part.stl -o part.obj\n  meshcog convert wheel.obj -o wheel.glb"
    )]
    Convert {
        #[command(flatten)]
        input: Input,
        /// The extension picks the format; - writes the original format to standard output
        #[arg(short, long, value_name = "OUT")]
        output: PathBuf,
    },
    /// Draw a mesh with its lifts in orange, their images tinted, and its axes and mirrors
    #[command(after_help = "Example:\n  meshcog show wheel.obj.cog -o wheel.png")]
    Show {
        #[command(flatten)]
        input: Input,
        /// The PNG to write, or - for standard output
        #[arg(short, long, value_name = "PICTURE.png")]
        output: PathBuf,
        #[command(flatten)]
        tolerance: Tolerance,
    },
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  meshcog completions bash > ~/.local/share/bash-completion/completions/meshcog")]
    Completions {
        /// The shell to write it for
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
pub struct Input {
    /// A mesh or a .cog, or - for standard input
    #[arg(value_name = "IN", value_hint = ValueHint::FilePath)]
    pub path: PathBuf,
}

#[derive(Args)]
pub struct Tolerance {
    /// How far an image may lie from its vertex, as a fraction of the bounding-box diagonal
    /// [default: 3e-5, or what the file's rounding explains]
    #[arg(long, value_name = "T", value_parser = bound, allow_hyphen_values = true)]
    tolerance: Option<f64>,
}

#[derive(Args)]
pub struct Fineness {
    /// Fail unless positions, UVs and normals are exact, and the mesh is not subdivided
    #[arg(long, conflicts_with = "max_error")]
    exact: bool,
    /// Fail if the .cog lets a vertex move further than D, or the mesh is subdivided
    #[arg(long, value_name = "D", value_parser = bound, allow_hyphen_values = true)]
    max_error: Option<f64>,
}

#[derive(Args)]
pub struct Files {
    /// Files or folders, or - for standard input
    #[arg(value_name = "IN", required = true)]
    pub inputs: Vec<PathBuf>,
    /// A file, or - for standard output; for several inputs, a folder that mirrors their tree
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
    /// For several files, report failures and totals alone
    #[arg(long)]
    pub totals: bool,
}

#[derive(Args)]
pub struct Unpack {
    #[command(flatten)]
    pub files: Files,
    /// Take only these files or folders from an archive. `*`, `?`, `[a-z]` and `**` work as in .gitignore. May be repeated
    #[arg(long, value_name = "PATTERN")]
    pub only: Vec<String>,
}

#[derive(Args)]
pub struct Pack {
    #[command(flatten)]
    pub files: Files,
    /// Write everything in a folder as one .cog, in which the meshes share what they have in common
    #[arg(long, conflicts_with_all = ["update", "subdivide"])]
    pub archive: bool,
    /// Pack only what is new or has changed, options included, and name outputs whose source has gone
    #[arg(long)]
    pub update: bool,
    /// Keep the very bytes of each file, so that checksums still agree. A file that you name need not be a mesh
    #[arg(long, conflicts_with_all = [
        "lossy", "max_error", "tolerance", "grid", "uv_error", "normal_error", "no_comments", "subdivide",
    ])]
    identical: bool,
    /// Allow what is hard to see: a tolerance of 5e-5, a UV error of 1e-4 and a normal error of 0.25 degrees.
    /// An STL's normals are worked out from its facets. A bound that you give takes the place of its part
    #[arg(long)]
    lossy: bool,
    /// Let a vertex move by at most D, in the model's units. No vertices merge and no faces turn over [default: exact]
    #[arg(long, value_name = "D", value_parser = bound, allow_hyphen_values = true, conflicts_with = "tolerance")]
    max_error: Option<f64>,
    /// The same bound, as a fraction of the bounding-box diagonal
    #[arg(long, value_name = "T", value_parser = bound, allow_hyphen_values = true)]
    tolerance: Option<f64>,
    /// Round each coordinate to the nearest multiple of STEP, so that tiles that are packed apart still meet.
    /// This can merge vertices and turn faces over, and reports how many
    #[arg(long, value_name = "STEP", value_parser = step, allow_hyphen_values = true, conflicts_with_all = ["max_error", "tolerance"])]
    grid: Option<f64>,
    /// Let each component of a UV change by at most E [default: exact]
    #[arg(long, value_name = "E", value_parser = bound, allow_hyphen_values = true)]
    uv_error: Option<f64>,
    /// Let a normal turn by at most this angle; normals then have unit length [default: exact]
    #[arg(long, value_name = "DEGREES", value_parser = bound, allow_hyphen_values = true)]
    normal_error: Option<f64>,
    /// Keep the numbering of vertices and faces, and each face's first corner
    #[arg(long)]
    keep_order: bool,
    /// Leave out comments, but for those that carry data
    #[arg(long)]
    no_comments: bool,
    /// Whether to look for symmetry
    #[arg(long, value_enum, default_value_t = Symmetry::Auto)]
    symmetry: Symmetry,
    /// Store the barycentric subdivision on which the group acts regularly, as the paper does.
    /// Unpacking gives the subdivided surface, not the original: many times the faces, and a larger file
    #[arg(long)]
    subdivide: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Symmetry {
    Auto,
    Off,
}

fn bound(text: &str) -> Result<f64, String> {
    text.parse()
        .ok()
        .filter(|value: &f64| value.is_finite() && *value >= 0.0)
        .ok_or_else(|| "expected a number, 0 or more, such as 0.01 or 3e-5".into())
}

fn step(text: &str) -> Result<f64, String> {
    bound(text).ok().filter(|&step| step > 0.0).ok_or_else(|| "expected a number above 0, such as 0.001".into())
}

fn count(text: &str) -> Result<u64, String> {
    let scientific = || bound(text).ok().filter(|value| value.fract() == 0.0).map(|value| value as u64);
    text.parse().ok().or_else(scientific).ok_or_else(|| "expected a whole number, such as 5000 or 2e9".into())
}

impl Common {
    pub fn limits(&self) -> Limits {
        let mut limits = Limits::default();
        limits.vertices = self.max_vertices;
        limits.cells = self.max_cells;
        limits.group_order = self.max_group_order;
        limits.bytes = self.max_bytes;
        limits.files = self.max_files;
        limits
    }

    pub fn options(&self) -> Options {
        Options::default().overwrite(self.force).outside_files(!self.no_outside_files).limits(self.limits())
    }
}

impl Command {
    /// Adds the command's own options to the common ones.
    pub fn apply(&self, options: Options) -> Options {
        match self {
            Self::Pack(pack) => pack.apply(options),
            Self::Verify { fineness, .. } => options.demand(fineness.demand()),
            Self::Detect { tolerance, .. } | Self::Quotient { tolerance, .. } | Self::Show { tolerance, .. } => {
                tolerance.apply(options)
            }
            _ => options,
        }
    }

    pub fn inputs(&self) -> Vec<&PathBuf> {
        match self {
            Self::Pack(Pack { files, .. }) | Self::Unpack(Unpack { files, .. }) => files.inputs.iter().collect(),
            Self::Detect { input, .. }
            | Self::Quotient { input, .. }
            | Self::Convert { input, .. }
            | Self::Show { input, .. } => vec![&input.path],
            Self::Info { input, .. } => vec![input],
            Self::Verify { original, packed, .. } => vec![original, packed],
            Self::Completions { .. } => Vec::new(),
        }
    }
}

impl Tolerance {
    fn apply(&self, options: Options) -> Options {
        self.tolerance.into_iter().fold(options, Options::tolerance)
    }
}

impl Fineness {
    fn demand(&self) -> Demand {
        if self.exact { Demand::Exact } else { self.max_error.map_or(Demand::AsStated, Demand::MaxError) }
    }
}

impl Pack {
    fn apply(&self, options: Options) -> Options {
        let options = self.max_error.into_iter().fold(options, Options::max_error);
        let options = self.tolerance.into_iter().fold(options, Options::tolerance);
        let options = self.grid.into_iter().fold(options, Options::grid);
        let options = self.uv_error.into_iter().fold(options, Options::uv_error);
        let options = self.normal_error.into_iter().fold(options, Options::normal_error);
        options
            .identical(self.identical)
            .lossy(self.lossy)
            .keep_order(self.keep_order)
            .comments(!self.no_comments)
            .symmetry(self.symmetry == Symmetry::Auto)
            .subdivide(self.subdivide)
    }
}
