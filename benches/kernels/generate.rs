//! Rows of the generated workloads. They have the shapes that `benches/workloads.py` gives the jobs on files.

use fastrand::Rng;
use serde_json::Value;

pub const NAMES: [&str; 6] = ["numbers", "scalars", "urls", "nested", "events", "messages"];
const WORDS: [&str; 15] = [
    "amber", "birch", "cedar", "delta", "ember", "fjord", "grove", "heron", "indigo", "juniper", "kelp", "lumen",
    "maple", "nectar", "onyx",
];
const OTHER_WORDS: [&str; 10] =
    ["café", "Straße", "привет", "данные", "東京", "数据", "😀", "\"quoted\"", "line\nbreak", "C:\\tmp"];

fn word(rng: &mut Rng) -> &'static str {
    WORDS[rng.usize(..WORDS.len())]
}

fn number(rng: &mut Rng) -> String {
    match rng.f64() {
        ..0.05 => rng.u64(1 << 60..1 << 63).to_string(),
        ..0.55 => rng.i32(-1_000_000..=1_000_000).to_string(),
        _ => format!("{:?}", f64::from(rng.i32(-100_000_000..=100_000_000)) / 100.0),
    }
}

fn scalar(rng: &mut Rng) -> String {
    match rng.f64() {
        ..0.5 => number(rng),
        ..0.9 => format!(r#""{}{}""#, word(rng), rng.u32(..10_000)),
        _ => ["null", "true", "false"][rng.usize(..3)].into(),
    }
}

fn url(rng: &mut Rng) -> String {
    format!(r#""https://example.org/catalog/{}/{}/{}""#, word(rng), word(rng), rng.u32(..1_000_000))
}

fn nested(rng: &mut Rng) -> String {
    if rng.bool() {
        let rest = String::from_iter((0..rng.u8(..4)).map(|_| format!(",{}", scalar(rng))));
        return format!(r#"[{},"{}"{rest}]"#, rng.u8(..4), word(rng));
    }
    format!(r#"{{"kind":"{}","pos":[{},{}],"v":{}}}"#, WORDS[rng.usize(..3)], rng.u8(..100), rng.u8(..100), scalar(rng))
}

pub fn timestamp(rng: &mut Rng) -> String {
    let [month, day, hour, minute, second] = [1..13, 1..29, 0..24, 0..60, 0..60].map(|range| rng.u8(range));
    format!(r#""2025-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}Z""#)
}

fn event(rng: &mut Rng) -> String {
    let user = format!(r#"{{"name":"{}","age":{},"active":{}}}"#, word(rng), rng.u8(13..=90), rng.f64() < 0.7);
    let tag_count = rng.usize(..5);
    let tags = Value::from(rng.choose_multiple(WORDS, tag_count));
    let value = if rng.f64() < 0.03 { String::new() } else { format!(r#","value":{}"#, scalar(rng)) };
    format!(
        r#"{{"id":{},"at":{},"user":{user},"url":{},"tags":{tags}{value}}}"#,
        rng.u64(..1 << 62),
        timestamp(rng),
        url(rng)
    )
}

fn message(rng: &mut Rng) -> String {
    let words = [&WORDS[..], &OTHER_WORDS].concat();
    let [title, body] = [5, 30].map(|most| {
        let sentence: Vec<_> = (0..rng.usize(2..=most)).map(|_| words[rng.usize(..words.len())]).collect();
        Value::from(sentence.join(" "))
    });
    format!(r#"{{"id":{},"title":{title},"body":{body},"value":{}}}"#, rng.u32(..1_000_000_000), scalar(rng))
}

/// `None` for a name that is not one of [`NAMES`].
pub fn rows(name: &str, seed: u32) -> Option<impl Iterator<Item = String> + use<>> {
    let row = [number, scalar, url, nested, event, message][NAMES.iter().position(|known| *known == name)?];
    let mut rng = Rng::with_seed(seed.into());
    Some(std::iter::repeat_with(move || row(&mut rng)))
}
