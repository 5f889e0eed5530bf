//! Writes JSON text.

use super::Json;

const INDENT: usize = 2;

impl Json {
    /// The text without white space, as a GLB has it.
    pub fn compact(&self) -> Vec<u8> {
        let mut text = Vec::new();
        self.print(None, &mut text);
        text
    }

    /// The text with a line for each member, as people read it.
    pub fn indented(&self) -> Vec<u8> {
        let mut text = Vec::new();
        self.print(Some(0), &mut text);
        text.push(b'\n');
        text
    }

    /// `depth` is the indentation of the present line, unless there are to be no line breaks.
    fn print(&self, depth: Option<usize>, out: &mut Vec<u8>) {
        match self {
            Self::Literal(spelling) => out.extend(spelling),
            Self::Blank(_) => out.extend(b"null"),
            Self::Text(spelling) => print_quoted(spelling, out),
            Self::Array(items) => {
                let depth = depth.filter(|_| !items.iter().all(|item| matches!(item, Self::Literal(_))));
                print_sequence(*b"[]", items, depth, out, Self::print);
            }
            Self::Object(members) => print_sequence(*b"{}", members, depth, out, |(name, value), depth, out| {
                print_quoted(name, out);
                out.extend(if depth.is_some() { &b": "[..] } else { b":" });
                value.print(depth, out);
            }),
        }
    }
}

fn print_quoted(spelling: &[u8], out: &mut Vec<u8>) {
    out.push(b'"');
    out.extend(spelling);
    out.push(b'"');
}

fn print_sequence<T>(
    [open, close]: [u8; 2],
    items: &[T],
    depth: Option<usize>,
    out: &mut Vec<u8>,
    print_item: impl Fn(&T, Option<usize>, &mut Vec<u8>),
) {
    let inner = depth.map(|depth| depth + INDENT);
    out.push(open);
    for (number, item) in items.iter().enumerate() {
        if number > 0 {
            out.push(b',');
        }
        break_line(inner, out);
        print_item(item, inner, out);
    }
    if !items.is_empty() {
        break_line(depth, out);
    }
    out.push(close);
}

fn break_line(depth: Option<usize>, out: &mut Vec<u8>) {
    if let Some(depth) = depth {
        out.push(b'\n');
        out.resize(out.len() + depth, b' ');
    }
}
