//! The columns that an expression names, as far as its syntax tells, for a caller who has yet to give them types.

use super::calls::takes_document;
use crate::Config;
use crate::expr::database;
use crate::expr::syntax::sql_tree::{Ast, Node};

pub(crate) struct Mention {
    pub name: String,
    /// Whether it stands where JSON must.
    #[cfg_attr(not(feature = "cli"), allow(dead_code))]
    pub is_json: bool,
}

impl Ast {
    /// A name may also be a table's, or that of the row.
    pub(crate) fn collect_mentions(&self, is_json: bool, config: Config, mentions: &mut Vec<Mention>) {
        let has_members = !database::of(config.dialect).rules().has_types;
        match &self.node {
            Node::Member(_) if has_members => {}
            Node::Name(name) | Node::Member(name) => mentions.push(Mention { name: name.text.clone(), is_json }),
            _ => {}
        }
        for (index, operand) in self.operands.iter().enumerate() {
            let takes_json = match &self.node {
                Node::Member(_) => has_members,
                Node::SqlJson(_) | Node::Quantified(..) => index == 0,
                Node::Call(name) => takes_document(name, index, self.operands.len(), config),
                _ => false,
            };
            operand.collect_mentions(takes_json, config, mentions);
        }
    }
}
