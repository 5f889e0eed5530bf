//! Codes glTF's JSON as a tree, with a model that has already read some typical documents.
//!
//! At each place a few symbols are guessed, one after the other: those that stood at such a place before, and the
//! indices that would come next. Only a symbol that none of them is gets spelled out.

use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use super::citations::{Citations, TopArray};
use super::symbols::{Spot, Symbol, Truth, Vocabulary};
use crate::codec::v1::entropy::{Coder, Effort, Encoder, Model, context};
use crate::error::{Error, Result};
use crate::options::Limits;
use crate::scene::json::{self, BYTES_PER_VALUE, Json, MOST_NESTING, Member};

/// Made-up documents in the manner of common exporters, the likeliest last, in which `"?n"` stands for a blank.
/// They describe no real scene. Part of the format: changing them changes every packed scene.
const PRIMER: &[u8] = include_bytes!("primer.json");

/// How many symbols are remembered for a site, and how many names for an object.
const MOST_RECENT: usize = 6;
const MOST_RECENT_NAMES: usize = 20;
/// Items of an array from this one on share a site.
const LAST_ITEM_SITE: usize = 4;

/// Where a value stands.
#[derive(Clone, Copy, Default)]
struct Place {
    depth: usize,
    /// Hashes of all the names on the way here, and of the last.
    path: u32,
    last_name: u32,
    /// The array that this is, and the one that whole numbers here are indices into.
    is: Option<TopArray>,
    cites: Option<TopArray>,
    /// What the item of a top array that holds this value was cited for.
    purpose: u32,
}

/// A place, and what is asked there: the name after some other, or the item with some number.
#[derive(Clone, Copy)]
struct Question {
    place: Place,
    is_name: bool,
    /// A hash of that other name or that number.
    after: u32,
    /// For an item of a top array, whether some index has shown that it must exist.
    is_cited: bool,
}

impl Question {
    fn site(&self) -> u32 {
        context([self.place.path, self.after, self.is_name.into()])
    }

    /// The site, for wherever its last name stands.
    fn loose_site(&self) -> u32 {
        context([self.place.last_name, self.after, 2 + u32::from(self.is_name)])
    }

    /// All sites of an object's names, or of an array's items.
    fn wide_site(&self) -> u32 {
        context([self.place.last_name, 0, 4 + u32::from(self.is_name)])
    }
}

/// Where a guess comes from, in the order in which they are tried.
#[derive(Clone, Copy)]
enum Reason {
    NextIndex,
    Follower,
    Successor,
    Site,
    LooseSite,
    WideSite,
}

/// The symbols that have stood at a site.
#[derive(Clone, Default)]
struct Memory {
    /// Without repeats, the latest first.
    recent: Vec<Symbol>,
    /// Hashes of the last two, the latest first.
    last: [u32; 2],
}

#[derive(Clone)]
pub struct JsonModel<'a> {
    model: Model,
    vocabulary: Vocabulary,
    memories: FxHashMap<u32, Memory>,
    /// By site and the last two symbols there: the one that came next.
    followers: FxHashMap<u32, Symbol>,
    /// By path.
    last_wholes: FxHashMap<u32, u64>,
    citations: Citations,
    last_value: u32,
    /// About the memory that all documents so far take.
    bytes: u64,
    limits: &'a Limits,
}

impl<'a> JsonModel<'a> {
    pub fn primed(limits: &'a Limits) -> Result<Self> {
        // Learning takes longer than all the rest of a small scene, so a batch does it once.
        static PRIMED: OnceLock<JsonModel<'static>> = OnceLock::new();
        let primed = match PRIMED.get() {
            Some(primed) => primed,
            None => JsonModel::learn_primer().map(|model| PRIMED.get_or_init(|| model))?,
        };
        Ok(Self { bytes: 0, limits, ..primed.clone() })
    }

    fn learn_primer() -> Result<Self> {
        let mut model = Self {
            model: Model::new(Effort::Thorough, 1 << 11),
            vocabulary: Vocabulary::new(),
            memories: FxHashMap::default(),
            followers: FxHashMap::default(),
            last_wholes: FxHashMap::default(),
            citations: Citations::default(),
            last_value: 0,
            bytes: 0,
            limits: &Limits::NONE,
        };
        let mut primer = json::parse(PRIMER, 0, &Limits::NONE)?;
        restore_blanks(&mut primer);
        for document in primer.items() {
            model.code(&mut Encoder::default(), Some(document))?;
        }
        Ok(model)
    }

    /// Codes a document, which is an object.
    pub fn code(&mut self, coder: &mut impl Coder, truth: Option<&Json>) -> Result<Json> {
        self.citations = Citations::default();
        self.last_wholes.clear();
        self.code_object(coder, Place::default(), truth.map_or(&[], Json::members))
    }

    fn code_object(&mut self, coder: &mut impl Coder, place: Place, truth: &[Member]) -> Result<Json> {
        let mut members = Vec::new();
        let mut taken: Vec<Symbol> = Vec::new();
        loop {
            let own = truth.get(members.len());
            let after = taken.last().map_or(0, |name| name.context());
            let question = Question { place, is_name: true, after, is_cited: false };
            let recently_taken = &taken[taken.len().saturating_sub(MOST_RECENT_NAMES)..];
            let symbol =
                self.code_symbol(coder, question, recently_taken, own.map_or(Truth::End, |own| Truth::Name(&own.0)))?;
            let Symbol::Name(name) = symbol else { return Ok(Json::Object(members)) };
            taken.push(symbol);
            let name = self.vocabulary.name(name).to_vec();
            self.spend(name.len())?;
            let question =
                Question { place: place.of_member(&name, symbol), is_name: false, after: 0, is_cited: false };
            let value = self.code_value(coder, question, own.map(|own| &own.1))?;
            members.push((name, value.ok_or_else(|| Error::damaged("a member of the JSON has no value"))?));
        }
    }

    fn code_array(&mut self, coder: &mut impl Coder, place: Place, truth: &[Json]) -> Result<Json> {
        let mut items = Vec::new();
        loop {
            let index = items.len() as u64;
            let purpose = place.is.map_or(place.purpose, |array| self.citations.use_of(array, index));
            let is_cited = place.is.is_some_and(|array| index < self.citations.next(array));
            let place = Place { depth: place.depth + 1, is: None, purpose, ..place };
            let after = 1 + items.len().min(LAST_ITEM_SITE) as u32;
            match self.code_value(coder, Question { place, is_name: false, after, is_cited }, truth.get(items.len()))? {
                Some(item) => items.push(item),
                None => return Ok(Json::Array(items)),
            }
        }
    }

    /// Codes a value, or the end of an array.
    fn code_value(&mut self, coder: &mut impl Coder, question: Question, truth: Option<&Json>) -> Result<Option<Json>> {
        let place = question.place;
        let symbol = self.code_symbol(coder, question, &[], truth.map_or(Truth::End, Truth::Value))?;
        if symbol != Symbol::End && place.depth > MOST_NESTING {
            return Err(Error::damaged("the JSON is nested too deep"));
        }
        let value = match symbol {
            Symbol::End | Symbol::Name(_) => return Ok(None),
            Symbol::Object => self.code_object(coder, place, truth.map_or(&[], Json::members))?,
            Symbol::Array => self.code_array(coder, place, truth.map_or(&[], Json::items))?,
            Symbol::Blank(style) => Json::Blank(style),
            Symbol::Word(word) => self.vocabulary.word(word),
            Symbol::Whole(number) => {
                self.last_wholes.insert(place.path, number);
                if let Some(array) = place.cites {
                    // A view is like the accessor that it is for, whatever the name of the member that cites it.
                    let is_view = Some(array) == TopArray::named(b"bufferViews") && place.purpose != 0;
                    self.citations.note(array, number, if is_view { place.purpose } else { place.last_name });
                }
                Json::Literal(itoa::Buffer::new().format(number).into())
            }
        };
        self.spend(
            BYTES_PER_VALUE as usize + if let Json::Text(own) | Json::Literal(own) = &value { own.len() } else { 0 },
        )?;
        Ok(Some(value))
    }

    fn spend(&mut self, bytes: usize) -> Result<()> {
        self.bytes += bytes as u64;
        self.limits.check_json(self.bytes)
    }

    /// The distinct guesses, each with a bit for every reason that it has.
    fn guesses(&self, question: Question, follower_key: u32) -> Vec<(Symbol, u32)> {
        let mut guesses: Vec<(Symbol, u32)> = Vec::new();
        let mut offer = |symbol: Symbol, reason: Reason| match guesses.iter_mut().find(|(own, _)| *own == symbol) {
            Some((_, reasons)) => *reasons |= 1 << reason as u32,
            None => guesses.push((symbol, 1 << reason as u32)),
        };
        let recent = |site: u32| self.memories.get(&site).map_or(&[][..], |memory| &memory.recent);
        let holds_wholes = recent(question.wide_site()).iter().any(|symbol| matches!(symbol, Symbol::Whole(_)));
        if let Some(array) = question.place.cites.filter(|_| holds_wholes) {
            offer(Symbol::Whole(self.citations.next(array)), Reason::NextIndex);
        }
        self.followers.get(&follower_key).into_iter().for_each(|&symbol| offer(symbol, Reason::Follower));
        if let Some(&last) = self.last_wholes.get(&question.place.path).filter(|_| question.place.cites.is_some()) {
            offer(Symbol::Whole(last + 1), Reason::Successor);
        }
        let sites = [
            (question.site(), Reason::Site),
            (question.loose_site(), Reason::LooseSite),
            (question.wide_site(), Reason::WideSite),
        ];
        for (site, reason) in sites {
            recent(site).iter().for_each(|&symbol| offer(symbol, reason));
        }
        // Sites are hashes, so two can be one.
        guesses.retain(|(symbol, _)| *symbol == Symbol::End || matches!(symbol, Symbol::Name(_)) == question.is_name);
        guesses
    }

    /// `taken` are symbols that are not worth a guess.
    fn code_symbol(
        &mut self,
        coder: &mut impl Coder,
        question: Question,
        taken: &[Symbol],
        truth: Truth,
    ) -> Result<Symbol> {
        let Question { place, is_name, .. } = question;
        let site = question.site();
        let last = self.memories.get(&site).map_or([0; 2], |memory| memory.last);
        let follower_key = context([site, last[0], last[1]]);
        let known = self.vocabulary.find(truth);
        let mut guesses = self.guesses(question, follower_key);
        guesses.retain(|(symbol, _)| !taken.contains(symbol));

        let mut guessed = None;
        for (attempt, (guess, reasons)) in (0u32..).zip(guesses) {
            let own = guess.context();
            let contexts = [
                context([reasons, attempt.min(3), is_name.into()]),
                context([site, own]),
                context([site, own, place.purpose]),
                context([site, own, last[0]]),
                context([site, reasons, attempt.min(1)]),
                context([question.loose_site(), own, self.last_value]),
                context([u32::from(guess == Symbol::End), question.is_cited.into(), u32::from(place.depth == 2)]),
            ];
            if self.model.bit(coder, 0, contexts, known == Some(guess)) {
                guessed = Some(guess);
                break;
            }
        }
        let last_whole = self.last_wholes.get(&place.path).copied();
        let spot = Spot { is_name, path: place.path, last_name: place.last_name, last_whole };
        let symbol = guessed.map_or_else(|| self.vocabulary.spell_out(coder, spot, truth, self.limits), Ok)?;
        self.remember(question, follower_key, symbol);
        Ok(symbol)
    }

    fn remember(&mut self, question: Question, follower_key: u32, symbol: Symbol) {
        self.followers.insert(follower_key, symbol);
        let most_wide = if question.is_name { MOST_RECENT_NAMES } else { MOST_RECENT };
        let sites =
            [(question.site(), MOST_RECENT), (question.loose_site(), MOST_RECENT), (question.wide_site(), most_wide)];
        for (site, most) in sites {
            let memory = self.memories.entry(site).or_default();
            memory.recent.retain(|&other| other != symbol);
            memory.recent.insert(0, symbol);
            memory.recent.truncate(most);
            memory.last = [symbol.context(), memory.last[0]];
        }
        if matches!(symbol, Symbol::Whole(_) | Symbol::Word(_) | Symbol::Blank(_)) {
            self.last_value = symbol.context();
        }
    }
}

impl Place {
    fn of_member(self, name: &[u8], symbol: Symbol) -> Self {
        let is_top = self.depth == 0;
        Self {
            depth: self.depth + 1,
            path: context([self.path, symbol.context()]),
            last_name: symbol.context(),
            is: TopArray::named(name).filter(|_| is_top),
            // The members of `attributes` cite what it does.
            cites: TopArray::cited_by(name).or(self.cites).filter(|_| !is_top),
            purpose: self.purpose,
        }
    }
}

fn restore_blanks(json: &mut Json) {
    match json {
        Json::Array(items) => items.iter_mut().for_each(restore_blanks),
        Json::Object(members) => members.iter_mut().for_each(|(_, value)| restore_blanks(value)),
        _ => {
            if let Some(style) = json.text().and_then(|text| text.strip_prefix('?')?.parse().ok()) {
                *json = Json::Blank(style);
            }
        }
    }
}
