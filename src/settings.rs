//! Options by name. The bindings all come here, so an option that has a row in [`SETTINGS`] reaches every language.

use crate::accuracy::Demand;
use crate::error::{Error, Result, quoted};
use crate::options::Options;

/// What options are being set for. Each takes the flags of the command of its name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verb {
    /// Packing a mesh, a scene or an archive.
    Pack,
    /// Unpacking, and whatever else takes only the limits and the other common options: reading, writing, describing.
    Unpack,
    /// Finding symmetry.
    Detect,
    /// Verifying, where `max_error` and `exact` say how fine the file must be.
    Verify,
}

use Verb::{Detect, Pack, Unpack, Verify};

const ALL_VERBS: &[Verb] = &[Pack, Unpack, Detect, Verify];

struct Setting {
    /// The command's flag, with `_` for `-`.
    name: &'static str,
    verbs: &'static [Verb],
    apply: Apply,
}

/// The kind of value that a setting takes, and what it does with it.
enum Apply {
    Switch(fn(Options, bool) -> Options),
    Number(fn(Options, f64) -> Options),
    Limit(fn(&mut Options) -> &mut u64),
}

use Apply::{Limit, Number, Switch};

const fn row(name: &'static str, verbs: &'static [Verb], apply: Apply) -> Setting {
    Setting { name, verbs, apply }
}

static SETTINGS: &[Setting] = &[
    row("lossy", &[Pack], Switch(Options::lossy)),
    row("max_error", &[Pack], Number(Options::max_error)),
    row("tolerance", &[Pack, Detect], Number(Options::tolerance)),
    row("grid", &[Pack], Number(Options::grid)),
    row("uv_error", &[Pack], Number(Options::uv_error)),
    row("normal_error", &[Pack], Number(Options::normal_error)),
    row("identical", &[Pack], Switch(Options::identical)),
    row("keep_order", &[Pack], Switch(Options::keep_order)),
    row("no_comments", &[Pack], Switch(|options, on| options.comments(!on))),
    row("symmetry", &[Pack], Switch(Options::symmetry)),
    row("subdivide", &[Pack], Switch(Options::subdivide)),
    row("exact", &[Verify], Switch(|options, on| if on { options.demand(Demand::Exact) } else { options })),
    row("max_error", &[Verify], Number(|options, distance| options.demand(Demand::MaxError(distance)))),
    row("force", ALL_VERBS, Switch(Options::overwrite)),
    row("no_outside_files", ALL_VERBS, Switch(|options, on| options.outside_files(!on))),
    row("max_vertices", ALL_VERBS, Limit(|options| &mut options.limits.vertices)),
    row("max_cells", ALL_VERBS, Limit(|options| &mut options.limits.cells)),
    row("max_group_order", ALL_VERBS, Limit(|options| &mut options.limits.group_order)),
    row("max_bytes", ALL_VERBS, Limit(|options| &mut options.limits.bytes)),
    row("max_files", ALL_VERBS, Limit(|options| &mut options.limits.files)),
];

/// Settings of which each would silently replace the others.
const RIVALS: [&[&str]; 2] = [&["max_error", "tolerance", "grid"], &["exact", "max_error"]];

impl Verb {
    /// The names that [`Options::from_settings`] takes.
    pub fn setting_names(self) -> impl Iterator<Item = &'static str> {
        self.settings().map(|setting| setting.name)
    }

    /// Whether [`Options::from_settings`] takes this name, in any of its spellings.
    pub fn takes(self, name: &str) -> bool {
        self.setting(name).is_ok()
    }

    fn settings(self) -> impl Iterator<Item = &'static Setting> {
        SETTINGS.iter().filter(move |setting| setting.verbs.contains(&self))
    }

    fn setting(self, name: &str) -> Result<&'static Setting> {
        self.settings().find(|setting| letters(setting.name).eq(letters(name))).ok_or_else(|| {
            let known = self.setting_names().collect::<Vec<_>>().join(", ");
            Error::invalid(format!("there is no option {} here; there are {known}", quoted(name.as_bytes())))
        })
    }
}

/// What `max_error`, `--max-error` and `maxError` have in common.
fn letters(name: &str) -> impl Iterator<Item = char> {
    name.chars().filter(|letter| !matches!(letter, '_' | '-')).map(|letter| letter.to_ascii_lowercase())
}

impl Options {
    /// Options from names and values as text, for bindings and configuration files. The names are the command's flags,
    /// spelled `max_error`, `max-error` or `maxError`. A flag without a value takes `true` or `false`. Of two values
    /// for one name, the later counts.
    ///
    /// ```
    /// use meshcog::{Options, Verb};
    /// let options = Options::from_settings(Verb::Pack, [("lossy", "true"), ("max_vertices", "1e6")])?;
    /// assert!(Options::from_settings(Verb::Unpack, [("lossy", "true")]).is_err());
    /// # Ok::<(), meshcog::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the verb has no option of a name, a value is not of the right kind, or two options exclude each other.
    pub fn from_settings(
        verb: Verb,
        settings: impl IntoIterator<Item = (impl AsRef<str>, impl AsRef<str>)>,
    ) -> Result<Self> {
        let mut options = Self::default();
        let mut chosen: Vec<(&Setting, String)> = Vec::new();
        for (name, value) in settings {
            let setting = verb.setting(name.as_ref())?;
            chosen.retain(|(earlier, _)| earlier.name != setting.name);
            chosen.push((setting, value.as_ref().to_owned()));
        }
        for (setting, value) in &chosen {
            options = setting.apply(options, value)?;
        }
        let in_force = chosen.iter().filter(|(setting, value)| setting.is_in_force(value));
        check_rivals(&in_force.map(|(setting, _)| setting.name).collect::<Vec<_>>())?;
        options.validate().map(|()| options)
    }
}

fn check_rivals(names: &[&str]) -> Result<()> {
    for rivals in RIVALS {
        let mut given = rivals.iter().filter(|rival| names.contains(rival));
        if let Some((first, second)) = given.next().zip(given.next()) {
            return Err(Error::invalid(format!("the options `{first}` and `{second}` exclude each other")));
        }
    }
    Ok(())
}

impl Setting {
    fn apply(&self, mut options: Options, value: &str) -> Result<Options> {
        let expected = |what: &str| {
            Error::invalid(format!("the option `{}` takes {what}, not {}", self.name, quoted(value.as_bytes())))
        };
        match self.apply {
            Switch(set) => Ok(set(options, switch(value).ok_or_else(|| expected("true or false"))?)),
            Number(set) => Ok(set(options, number(value).ok_or_else(|| expected("a number, 0 or more"))?)),
            Limit(field) => {
                *field(&mut options) = count(value).ok_or_else(|| expected("a whole number, 0 or more"))?;
                Ok(options)
            }
        }
    }

    fn is_in_force(&self, value: &str) -> bool {
        !matches!(self.apply, Switch(_)) || switch(value) == Some(true)
    }
}

/// `auto` and `off` are what `--symmetry` takes.
fn switch(text: &str) -> Option<bool> {
    match text.to_ascii_lowercase().as_str() {
        "true" | "1" | "on" | "auto" => Some(true),
        "false" | "0" | "off" => Some(false),
        _ => None,
    }
}

fn number(text: &str) -> Option<f64> {
    fast_float2::parse(text).ok().filter(|value: &f64| value.is_finite() && *value >= 0.0)
}

fn count(text: &str) -> Option<u64> {
    let scientific = || number(text).filter(|value| value.fract() == 0.0).map(|value| value as u64);
    text.parse().ok().or_else(scientific)
}
