//! What a diff takes for granted of each database beyond its name.

use std::fmt;

use crate::Config;

#[derive(Clone, Copy, Debug)]
pub(super) struct Assumed {
    pub configs: [Config; 2],
    pub sorts: bool,
    /// Whether either side has SQL, an option, or an expression of its own.
    pub is_beyond_dialects: bool,
}

impl Assumed {
    /// That of the strings in JSON.
    pub fn collation(&self, side: usize) -> String {
        let rules = self.configs[side].rules();
        match rules.language.is_mysql() {
            true => "utf8mb4_bin".into(),
            false => rules.locale.map_or("C", |locale| locale.name()).into(),
        }
    }

    pub fn max_sort_length(&self, side: usize) -> Option<usize> {
        self.configs[side].cut_as_in_sql().max_sort_length
    }
}

impl fmt::Display for Assumed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "assumed")?;
        for (side, config) in self.configs.iter().enumerate() {
            write!(f, "  {}: the collation {}", config.dialect, self.collation(side))?;
            let is_mysql = config.rules().language.is_mysql();
            if is_mysql && config.is_sql {
                write!(f, " for JSON, and {} for other text", config.rules().sql.collation)?;
            }
            match self.max_sort_length(side) {
                _ if !is_mysql || !self.sorts => writeln!(f)?,
                Some(bytes) => writeln!(f, "; the server's ORDER BY, with a max_sort_length of {bytes}")?,
                None => {
                    writeln!(f, "; the order of `<`, and not the server's ORDER BY, which --max-sort-length gives")?
                }
            }
        }
        Ok(())
    }
}
