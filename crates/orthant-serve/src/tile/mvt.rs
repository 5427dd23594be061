//! One layer of a Mapbox Vector Tile (version 2.1), written as a protocol buffer.

use std::hash::BuildHasher;

use hashbrown::DefaultHashBuilder;
use hashbrown::hash_table::{Entry, HashTable};

use super::content::Figure;
use super::frame::{EXTENT, Spot};

// The numbers of the fields, as the specification's `vector_tile.proto` has them.
const TILE_LAYER: u8 = 3;
const LAYER_NAME: u8 = 1;
const LAYER_FEATURE: u8 = 2;
const LAYER_KEY: u8 = 3;
const LAYER_VALUE: u8 = 4;
const LAYER_EXTENT: u8 = 5;
const LAYER_VERSION: u8 = 15;
const FEATURE_ID: u8 = 1;
const FEATURE_TAGS: u8 = 2;
const FEATURE_TYPE: u8 = 3;
const FEATURE_GEOMETRY: u8 = 4;
const VALUE_TEXT: u8 = 1;
const VALUE_DOUBLE: u8 = 3;
const VALUE_UNSIGNED: u8 = 5;
const VALUE_SIGNED: u8 = 6;
const VALUE_BOOL: u8 = 7;

// How a field's value is written.
const AS_VARINT: u8 = 0;
const AS_EIGHT_BYTES: u8 = 1;
const WITH_LENGTH: u8 = 2;

const POINT: u64 = 1;
const LINE_STRING: u64 = 2;
const POLYGON: u64 = 3;

const MOVE_TO: u64 = 1;
const LINE_TO: u64 = 2;
const CLOSE_PATH: u64 = 7;

#[derive(Clone, Copy, Debug)]
pub enum Value<'v> {
    Text(&'v str),
    Double(f64),
    Unsigned(u64),
    Signed(i64),
    Bool(bool),
}

/// A layer in the making. A feature is its tags, and then the call that ends it.
#[derive(Default)]
pub struct Layer {
    features: Vec<u8>,
    keys: Dictionary,
    values: Dictionary,
    tags: Vec<u8>,
    geometry: Geometry,
    /// The value or the feature in hand.
    message: Vec<u8>,
}

impl Layer {
    /// Gives the next feature a property.
    #[inline]
    pub fn tag(&mut self, key: &str, value: Value<'_>) {
        let message = &mut self.message;
        message.clear();
        match value {
            Value::Text(text) => put_bytes(message, VALUE_TEXT, text.as_bytes()),
            Value::Double(number) => {
                message.push(VALUE_DOUBLE << 3 | AS_EIGHT_BYTES);
                message.extend(number.to_le_bytes());
            }
            Value::Unsigned(number) => put_number(message, VALUE_UNSIGNED, number),
            Value::Signed(number) => put_number(message, VALUE_SIGNED, zigzag(number)),
            Value::Bool(truth) => put_number(message, VALUE_BOOL, truth.into()),
        }
        put_varint(&mut self.tags, self.keys.position(LAYER_KEY, key.as_bytes()));
        put_varint(&mut self.tags, self.values.position(LAYER_VALUE, message));
    }

    /// Adds a feature with the tags given since the last.
    #[inline]
    pub fn add_feature(&mut self, id: Option<u64>, figure: &Figure) {
        let kind = self.geometry.draw(figure);
        let message = &mut self.message;
        message.clear();
        if let Some(id) = id {
            put_number(message, FEATURE_ID, id);
        }
        if !self.tags.is_empty() {
            put_bytes(message, FEATURE_TAGS, &self.tags);
            self.tags.clear();
        }
        put_number(message, FEATURE_TYPE, kind);
        put_bytes(message, FEATURE_GEOMETRY, &self.geometry.commands);
        put_bytes(&mut self.features, LAYER_FEATURE, message);
    }

    /// A tile that has only this layer.
    pub fn into_tile(self, name: &str) -> Vec<u8> {
        let mut head = Vec::new();
        put_number(&mut head, LAYER_VERSION, 2);
        put_bytes(&mut head, LAYER_NAME, name.as_bytes());
        put_number(&mut head, LAYER_EXTENT, EXTENT as u64);
        let parts = [&head[..], &self.features, &self.keys.fields, &self.values.fields];
        let mut start = vec![TILE_LAYER << 3 | WITH_LENGTH];
        put_varint(&mut start, parts.iter().map(|part| part.len() as u64).sum());
        [&[&start[..]], &parts[..]].concat().concat()
    }
}

/// The keys or the values of a layer, each once. They are kept only as the fields that the tile will have.
#[derive(Default)]
struct Dictionary {
    fields: Vec<u8>,
    entries: HashTable<DictionaryEntry>,
    hasher: DefaultHashBuilder,
}

struct DictionaryEntry {
    hash: u64,
    position: u32,
    /// Where its content ends in the fields, and how long that is.
    end: u32,
    len: u32,
}

impl Dictionary {
    /// That of `content`, which is added as a `field` if it is new.
    #[inline]
    fn position(&mut self, field: u8, content: &[u8]) -> u64 {
        let hash = self.hasher.hash_one(content);
        let next = self.entries.len() as u32;
        let is_same = |it: &DictionaryEntry| {
            it.hash == hash && self.fields[(it.end - it.len) as usize..it.end as usize] == *content
        };
        match self.entries.entry(hash, is_same, |it| it.hash) {
            Entry::Occupied(known) => known.get().position.into(),
            Entry::Vacant(place) => {
                put_bytes(&mut self.fields, field, content);
                let end = self.fields.len() as u32;
                place.insert(DictionaryEntry {
                    hash,
                    position: next,
                    end,
                    len: content.len() as u32,
                });
                next.into()
            }
        }
    }
}

/// The commands of one feature. Each spot is written as the step to it.
#[derive(Default)]
struct Geometry {
    commands: Vec<u8>,
    cursor: Spot,
}

impl Geometry {
    /// Starts anew with `figure`, and gives its type.
    #[inline]
    fn draw(&mut self, figure: &Figure) -> u64 {
        self.commands.clear();
        self.cursor = [0, 0];
        match figure {
            Figure::Point(spot) => self.command(MOVE_TO, &[*spot]),
            Figure::Points(spots) => self.command(MOVE_TO, spots),
            Figure::Lines(lines) => {
                lines.iter().for_each(|line| self.path(line));
                return LINE_STRING;
            }
            Figure::Polygons(polygons) => {
                for ring in polygons.iter().flatten() {
                    self.path(ring);
                    put_varint(&mut self.commands, 1 << 3 | CLOSE_PATH);
                }
                return POLYGON;
            }
        }
        POINT
    }

    fn path(&mut self, spots: &[Spot]) {
        self.command(MOVE_TO, &spots[..1]);
        self.command(LINE_TO, &spots[1..]);
    }

    #[inline]
    fn command(&mut self, command: u64, spots: &[Spot]) {
        put_varint(&mut self.commands, (spots.len() as u64) << 3 | command);
        for &spot in spots {
            put_varint(&mut self.commands, zigzag(spot[0] - self.cursor[0]));
            put_varint(&mut self.commands, zigzag(spot[1] - self.cursor[1]));
            self.cursor = spot;
        }
    }
}

/// Numbers near zero stay small, whatever their sign.
#[inline]
fn zigzag(number: i64) -> u64 {
    (number << 1 ^ number >> 63) as u64
}

/// Seven bits a byte, the lowest first. The top bit says that more follow.
#[inline]
fn put_varint(out: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        out.push(number as u8 | 0x80);
        number >>= 7;
    }
    out.push(number as u8);
}

#[inline]
fn put_number(out: &mut Vec<u8>, field: u8, number: u64) {
    out.push(field << 3 | AS_VARINT);
    put_varint(out, number);
}

#[inline]
fn put_bytes(out: &mut Vec<u8>, field: u8, bytes: &[u8]) {
    out.push(field << 3 | WITH_LENGTH);
    put_varint(out, bytes.len() as u64);
    out.extend_from_slice(bytes);
}
