//! Options by name, as the bindings set them.

use meshcog::{Demand, ErrorKind, Limits, Options, Verb};

fn assert_gives(verb: Verb, settings: &[(&str, &str)], expected: Options) {
    let options = Options::from_settings(verb, settings.iter().copied()).unwrap();
    assert_eq!(format!("{options:?}"), format!("{expected:?}"));
}

#[test]
fn names_do_what_the_methods_do() {
    let plain = Options::default;
    assert_gives(Verb::Pack, &[("lossy", "True"), ("uvError", "0")], plain().lossy(true).uv_error(0.0));
    assert_gives(Verb::Pack, &[("--max-error", "x"), ("max_error", "1e-3")], plain().max_error(0.001));
    assert_gives(Verb::Pack, &[("symmetry", "off"), ("no_comments", "1")], plain().symmetry(false).comments(false));
    assert_gives(Verb::Verify, &[("max_error", "2"), ("exact", "false")], plain().demand(Demand::MaxError(2.0)));
    let mut limits = Limits::default();
    limits.vertices = 2_000_000_000;
    limits.bytes = u64::MAX;
    let settings = [("max_vertices", "2e9"), ("max_bytes", "18446744073709551615"), ("force", "true")];
    assert_gives(Verb::Unpack, &settings, plain().limits(limits).overwrite(true));
}

#[test]
fn what_would_be_ignored_or_misread_is_refused() {
    let cases: [(Verb, &[_], &str); 8] = [
        (Verb::Pack, &[("max_eror", "1")], "no option `max_eror` here; there are lossy, max_error"),
        (Verb::Verify, &[("tolerance", "1")], "no option `tolerance`"),
        (Verb::Pack, &[("max_error", "-1")], "takes a number"),
        (Verb::Pack, &[("grid", "0")], "more than 0"),
        (Verb::Pack, &[("lossy", "0.5")], "true or false"),
        (Verb::Unpack, &[("max_cells", "1.5")], "whole number"),
        (Verb::Pack, &[("grid", "1"), ("tolerance", "1")], "exclude each other"),
        (Verb::Verify, &[("exact", "true"), ("max_error", "1")], "exclude each other"),
    ];
    for (verb, settings, words) in cases {
        let error = Options::from_settings(verb, settings.iter().copied()).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::InvalidArgument);
        assert!(error.to_string().contains(words), "{error}");
    }
}

/// A flag that is added to the command must reach the bindings too.
#[cfg(feature = "cli")]
#[test]
fn the_names_are_the_flags_of_the_command() {
    const ABOUT_FILES_AND_REPORTS: [&str; 9] =
        ["output", "only", "archive", "update", "totals", "quiet", "json", "threads", "help"];
    let folder = crate::support::process::Folder::new();
    let commands = [(Verb::Pack, "pack"), (Verb::Unpack, "unpack"), (Verb::Detect, "detect"), (Verb::Verify, "verify")];
    for (verb, command) in commands {
        let help = folder.run(&format!("{command} -h")).succeeds().text();
        let lines = help.lines().map(str::trim_start).filter(|line| line.starts_with('-'));
        let flags = lines.filter_map(|line| line.split(' ').find_map(|word| word.strip_prefix("--")));
        let mut flags: Vec<String> =
            flags.filter(|flag| !ABOUT_FILES_AND_REPORTS.contains(flag)).map(|flag| flag.replace('-', "_")).collect();
        let mut names: Vec<&str> = verb.setting_names().collect();
        flags.sort();
        names.sort();
        assert_eq!(flags, names, "src/settings.rs needs a row for each flag of {command}");
    }
}
