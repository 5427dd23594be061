//! Seeded filters and orders against SQLite, which reads the same text as a WHERE clause.

use orthant::{Filter, Query, Schema};
use rusqlite::Connection;
use serde_json::json;

use crate::support::Scratch;

const WORDS: [&str; 8] = ["", "a", "ab", "Ab", "b", "b'c", "é", "a b"];

struct Generator {
    random: fastrand::Rng,
    /// Whether the right side of each comparison is a value, as in a lenient filter.
    only_values: bool,
}

impl Generator {
    fn pick<'a>(&mut self, choices: &[&'a str]) -> &'a str {
        choices[self.random.usize(..choices.len())]
    }

    fn number(&mut self) -> String {
        match self.random.u8(..8) {
            0 => self.pick(&["9007199254740992", "9007199254740993"]).into(),
            1 | 2 => format!("{:?}", f64::from(self.random.i8(-12..12)) / 4.0),
            _ => self.random.i8(-4..5).to_string(),
        }
    }

    fn text(&mut self) -> String {
        format!("'{}'", self.pick(&WORDS).replace('\'', "''"))
    }

    /// SQLite drops the fraction when it divides whole numbers, so only floats are divided.
    fn sum(&mut self, depth: u32) -> String {
        match self.random.u8(..if depth == 0 { 1 } else { 7 }) {
            1 => format!(
                "{} {} {}",
                self.sum(depth - 1),
                self.pick(&["+", "-", "*"]),
                self.sum(depth - 1)
            ),
            2 => format!("({}) * {}", self.sum(depth - 1), self.random.i8(-3..4)),
            3 => self.pick(&["(x / y)", "(n % m)", "(- n)"]).into(),
            _ => self.pick(&["n", "m", "x", "y"]).into(),
        }
    }

    fn predicate(&mut self) -> String {
        let sign = self.pick(&["=", "<>", "<", "<=", ">", ">="]);
        let not = self.pick(&["", "NOT "]);
        match self.random.u8(..if self.only_values { 9 } else { 11 }) {
            0 | 1 => format!("{} {sign} {}", self.sum(2), self.number()),
            2 => format!("big {sign} {}", self.number()),
            3 => format!("s {sign} {}", self.text()),
            4 => format!("{} IS {not}NULL", self.pick(&["n", "x", "s", "ok"])),
            5 => format!("{} {not}BETWEEN {} AND {}", self.sum(1), self.number(), self.number()),
            6 => {
                let is_text = self.random.bool();
                let item = |_| if is_text { self.text() } else { self.number() };
                let items: Vec<_> = (0..[2, 9][usize::from(not.is_empty())]).map(item).collect();
                format!("{} {not}IN ({})", if is_text { "s" } else { "x" }, items.join(", "))
            }
            7 => {
                let pattern: String =
                    (0..self.random.u8(1..5)).map(|_| self.pick(&["%", "_", "a", "b"])).collect();
                format!("s {not}LIKE '{pattern}'")
            }
            8 => format!("ok {} {}", self.pick(&["=", "<>"]), self.pick(&["TRUE", "false"])),
            9 => format!("{} {sign} {}", self.sum(1), self.sum(1)),
            _ => format!("s {sign} t"),
        }
    }

    fn condition(&mut self, depth: u32) -> String {
        match self.random.u8(..if depth == 0 { 1 } else { 6 }) {
            0 => self.predicate(),
            1 => format!("NOT {}", self.condition(depth - 1)),
            2 => format!("({})", self.condition(depth - 1)),
            _ => format!(
                "{} {} {}",
                self.condition(depth - 1),
                self.pick(&["AND", "or"]),
                self.condition(depth - 1)
            ),
        }
    }
}

fn fill(scratch: &Scratch, sqlite: &Connection) {
    let mut random = fastrand::Rng::with_seed(1);
    let table = "CREATE TABLE t (id, n, m, x, y, big, s, t, ok); PRAGMA case_sensitive_like = ON";
    sqlite.execute_batch(table).unwrap();
    let tx = scratch.db.begin_write().unwrap();
    let mut records = tx.open_dataset("t", Schema::planar(1)).unwrap();
    for id in 0..200_u32 {
        let mut maybe = |most: i64| (random.u8(..5) > 0).then(|| random.i64(..).rem_euclid(most));
        let [n, m] = [(); 2].map(|()| maybe(9).map(|it| it - 4));
        let [x, y] = [(); 2].map(|()| maybe(24).map(|it| (it - 12) as f64 / 4.0));
        let big = maybe(3).map(|it| (1 << 53) + it);
        let [s, t] = [(); 2].map(|()| maybe(8).map(|it| WORDS[it as usize]));
        let ok = maybe(2).map(|it| it == 1);
        sqlite
            .execute(
                "INSERT INTO t VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
                (id, n, m, x, y, big, s, t, ok),
            )
            .unwrap();

        let mut object =
            json!({ "n": n, "m": m, "x": x, "y": y, "big": big, "s": s, "t": t, "ok": ok });
        if id % 2 == 0 {
            object.as_object_mut().unwrap().retain(|_, value| !value.is_null());
        }
        let payload = if id % 3 == 0 { format!("{object:#}") } else { object.to_string() };
        records.insert_bytes(id.into(), [random.f64()], payload).unwrap();
    }
    drop(records);
    tx.commit().unwrap();
}

#[test]
fn filters_and_orders_agree_with_sqlite() {
    let scratch = Scratch::new();
    let sqlite = Connection::open_in_memory().unwrap();
    fill(&scratch, &sqlite);
    let records = scratch.db.dataset("t").unwrap();
    let mut partial_answers = 0;
    for seed in 0..3000 {
        let mut generator =
            Generator { random: fastrand::Rng::with_seed(seed), only_values: seed % 3 == 0 };
        let text = generator.condition(3);
        let parse = if generator.only_values { Filter::parse_lenient } else { Filter::parse };
        let query = Query::all().filter(parse(&text).unwrap()).limit(150);
        let name = generator.pick(&["id", "x", "big", "s", "ok"]);
        let way = generator.pick(&["ASC", "DESC"]);
        let query =
            if way == "ASC" { query.order_by(name) } else { query.order_by_descending(name) };
        let found: Vec<u64> = records.select(query).unwrap().map(|row| row.unwrap().id).collect();

        let sql =
            format!("SELECT id FROM t WHERE {text} ORDER BY {name} {way} NULLS LAST, id LIMIT 150");
        let mut statement = sqlite.prepare(&sql).unwrap();
        let ids = statement.query_map([], |row| row.get::<_, u32>(0)).unwrap();
        assert_eq!(found, ids.map(|id| id.unwrap().into()).collect::<Vec<u64>>(), "{sql}");
        partial_answers += u32::from((1..150).contains(&found.len()));
    }
    assert!(partial_answers > 1500, "{partial_answers}");
}
