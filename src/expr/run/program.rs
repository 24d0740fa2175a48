//! The typed tree as a list of steps, in which a repeated path or subexpression stands once.

use std::collections::HashMap;
use std::mem::{Discriminant, discriminant};

use crate::expr::function::casts::CastUnquoted;
use crate::expr::function::comparison::CollationKey;
use crate::expr::path::Path;
use crate::expr::syntax::sql_tree::Quantifier;
use crate::expr::typed::function::{Absence, Callee, Literal};
use crate::expr::typed::rules::SqlRules;
use crate::expr::typed::tree::{Comparator, Operation, Reads, Stop, Typed};
use crate::expr::typed::types::Type;
use crate::kernel::vector::{ValueSet, VectorKind};
use crate::value::Projection;
use crate::{Config, JsonScalar, Op};

/// The index of a step.
pub(super) type StepId = usize;

/// The last step gives the result.
pub(crate) struct Program {
    pub(super) steps: Vec<Step>,
    /// For each step, whether it is used more than once.
    pub(super) is_shared: Vec<bool>,
    /// What it reads of the rows. All are read, whichever steps are skipped, so bad data fails its row either way.
    pub sources: Vec<Source>,
    pub(super) config: Config,
    pub(super) rules: &'static SqlRules,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Source {
    Path(Path),
    /// The objects at the path need have only these parts.
    Trimmed(Path, Reads),
    Presence(Path),
    /// An ordinary column as values of an SQL type.
    Column(String, Type),
    /// In the path language, one side of a comparison, with the other side if that is a path too. How an
    /// ordinary column is read depends on what it meets.
    Compared(Path, Option<Path>),
    /// In the path language, a condition. An ordinary column is cast, and JSON holds unless it is 0.
    Condition(Path),
    Captured(usize),
}

/// What becomes of the objects around the members that are read.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Objects {
    Skipped,
    /// It is known in which rows they are.
    Noted,
    Built,
}

impl Source {
    /// The member names that lead to each part of the row that it reads.
    pub fn reads(&self) -> Vec<Vec<&[u8]>> {
        match self {
            Self::Path(path) | Self::Compared(path, _) | Self::Condition(path) => vec![path.leading_keys().collect()],
            Self::Trimmed(path, reads) => {
                reads.iter().map(|keys| path.leading_keys().chain(keys.iter().map(Vec::as_slice)).collect()).collect()
            }
            Self::Column(name, _) => vec![vec![name.as_bytes()]],
            Self::Presence(_) | Self::Captured(_) => Vec::new(),
        }
    }
}

#[derive(PartialEq)]
pub(super) struct Step {
    pub action: Action,
    pub operands: Vec<StepId>,
    pub kind: VectorKind,
}

/// Those that [`Operation`] has too mean the same.
#[derive(PartialEq)]
pub(super) enum Action {
    Constant(Literal),
    /// The index of a source.
    Read(usize),
    Compare(Op, Config),
    /// Whether the operand equals one of some constants.
    InSet(Unique<ValueSet>),
    AnyOf(Config),
    Between,
    And(Stop),
    Or,
    Not,
    IsAbsent,
    /// The operand as a condition.
    Truth,
    Case,
    Coalesce,
    Quantified(Quantifier, Unique<Program>),
    Call(Callee),
    LaxCompare,
}

/// Too large to compare, and so equal to no other.
pub(super) struct Unique<T>(pub Box<T>);

impl<T> PartialEq for Unique<T> {
    fn eq(&self, _: &Self) -> bool {
        false
    }
}

impl Program {
    pub fn of_value(tree: &Typed, config: Config, rules: &'static SqlRules) -> Self {
        Compiler::new(config, rules).finish(|compiler| compiler.step(tree))
    }

    pub fn of_condition(tree: &Typed, config: Config, rules: &'static SqlRules) -> Self {
        Compiler::new(config, rules).finish(|compiler| {
            let value = compiler.step(tree);
            compiler.add(Action::Truth, vec![value], VectorKind::Truths)
        })
    }

    /// One operand of a test, as the test sees it but for its collation.
    pub fn of_operand(test: &Typed, index: usize, config: Config, rules: &'static SqlRules) -> Self {
        Compiler::new(config, rules).finish(|compiler| compiler.operand(test, index))
    }

    /// Widens `wanted` to all that the program reads of a row.
    pub fn project(&self, wanted: &mut Projection) {
        self.sources.iter().flat_map(Source::reads).for_each(|keys| wanted.include(keys));
    }

    pub fn objects_needed(&self) -> Objects {
        let of_source = |source: &Source| match source {
            Source::Trimmed(..) => Objects::Built,
            Source::Presence(_) => Objects::Noted,
            _ => Objects::Skipped,
        };
        self.sources.iter().map(of_source).max().unwrap_or(Objects::Skipped)
    }
}

/// What equal steps share, and can be hashed.
type Outline = (Discriminant<Action>, Vec<StepId>, Option<(u8, Vec<u8>)>);

struct Compiler {
    program: Program,
    by_outline: HashMap<Outline, Vec<StepId>>,
    /// The steps of operands that several nodes share, by their address. Without it, nested `NULLIF`s would
    /// take a time that doubles with each.
    of_shared: HashMap<*const Typed, Vec<StepId>>,
}

impl Compiler {
    fn new(config: Config, rules: &'static SqlRules) -> Self {
        let program = Program { steps: Vec::new(), is_shared: Vec::new(), sources: Vec::new(), config, rules };
        Self { program, by_outline: HashMap::new(), of_shared: HashMap::new() }
    }

    fn finish(mut self, root: impl FnOnce(&mut Self) -> StepId) -> Program {
        let root = root(&mut self);
        self.program.steps.truncate(root + 1);
        let mut uses = vec![0; root + 1];
        self.program.steps.iter().flat_map(|step| &step.operands).for_each(|&operand| uses[operand] += 1);
        self.program.is_shared = uses.into_iter().map(|uses| uses > 1).collect();
        self.program
    }

    fn add(&mut self, action: Action, operands: Vec<StepId>, kind: VectorKind) -> StepId {
        let bytes = if let Action::Constant(literal) = &action { literal.bytes() } else { None };
        let outline = (discriminant(&action), operands.clone(), bytes.map(|(tag, payload)| (tag, payload.to_vec())));
        let step = Step { action, operands, kind };
        let steps = &mut self.program.steps;
        let alike = self.by_outline.entry(outline).or_default();
        alike.iter().copied().find(|&known| steps[known] == step).unwrap_or_else(|| {
            alike.push(steps.len());
            steps.push(step);
            steps.len() - 1
        })
    }

    fn constant(&mut self, value: JsonScalar) -> StepId {
        self.add(Action::Constant(Literal(value)), Vec::new(), VectorKind::Json)
    }

    fn read(&mut self, source: Source) -> StepId {
        let sources = &mut self.program.sources;
        let index = sources.iter().position(|known| *known == source).unwrap_or_else(|| {
            sources.push(source);
            sources.len() - 1
        });
        self.add(Action::Read(index), Vec::new(), VectorKind::Json)
    }

    fn step(&mut self, node: &Typed) -> StepId {
        let config = self.program.config;
        let action = match &node.operation {
            _ if node.is_constant() => return self.constant(node.constant().into()),
            Operation::Constant => return self.constant(JsonScalar::ABSENT),
            Operation::Select(path) => return self.read(Source::Path(path.clone())),
            Operation::Trimmed(path, reads) => return self.read(Source::Trimmed(path.clone(), reads.clone())),
            Operation::Present(path) => return self.read(Source::Presence(path.clone())),
            Operation::Column(name) => return self.read(Source::Column(name.clone(), node.ty)),
            Operation::Captured(index) => return self.read(Source::Captured(*index)),
            Operation::IsNotZero => return self.is_not_zero(&node.operands[0]),
            Operation::AnyOf(comparator) => return self.any_of(node, *comparator),
            Operation::Compare(op, comparator) => {
                let operands = self.compared(node, *comparator);
                return self.add(Action::Compare(*op, comparator.config), operands, VectorKind::Truths);
            }
            Operation::Between => Action::Between,
            Operation::And(stop) => Action::And(*stop),
            Operation::Or => Action::Or,
            Operation::Not => Action::Not,
            Operation::IsAbsent => Action::IsAbsent,
            Operation::Case => Action::Case,
            Operation::Coalesce => Action::Coalesce,
            Operation::Call(callee) => {
                if let [operand] = &node.operands[..]
                    && let Operation::Call(inner) = &operand.operation
                    && let Some(fused) = CastUnquoted::fuse(callee, inner).filter(|_| !operand.is_constant())
                {
                    let operands = self.operands(operand);
                    return self.add(Action::Call(fused), operands, node.ty.vector_kind());
                }
                Action::Call(callee.clone())
            }
            Operation::LaxCompare => Action::LaxCompare,
            Operation::Quantified(quantifier, test) => Action::Quantified(
                *quantifier,
                Unique(Box::new(Program::of_condition(test, config, self.program.rules))),
            ),
        };
        let operands = self.operands(node);
        self.add(action, operands, node.ty.vector_kind())
    }

    fn operands(&mut self, node: &Typed) -> Vec<StepId> {
        let address = node.operands.as_ptr();
        if let Some(steps) = self.of_shared.get(&address) {
            return steps.clone();
        }
        let steps: Vec<_> = (0..node.operands.len()).map(|index| self.operand(node, index)).collect();
        self.of_shared.insert(address, steps.clone());
        steps
    }

    fn operand(&mut self, node: &Typed, index: usize) -> StepId {
        let path_of =
            |operand: &Typed| if let Operation::Select(path) = &operand.operation { Some(path.clone()) } else { None };
        // SQL's casts are all in its tree.
        if !self.program.config.is_sql
            && matches!(node.operation, Operation::Compare(..))
            && !node.operands[1 - index].is_constant()
            && let Some(path) = path_of(&node.operands[index])
        {
            return self.read(Source::Compared(path, path_of(&node.operands[1 - index])));
        }
        self.step(&node.operands[index])
    }

    fn compared(&mut self, node: &Typed, comparator: Comparator) -> Vec<StepId> {
        self.operands(node).into_iter().map(|operand| self.keyed(operand, comparator)).collect()
    }

    fn keyed(&mut self, operand: StepId, comparator: Comparator) -> StepId {
        let Some(key) = key_maker(comparator) else { return operand };
        self.add(Action::Call(key), vec![operand], VectorKind::Json)
    }

    fn any_of(&mut self, node: &Typed, comparator: Comparator) -> StepId {
        let key = key_maker(comparator);
        let item = |item: &Typed| {
            let value = item.known.clone()?.0;
            key.as_ref().map_or(Some(value.clone()), |key| key.on_scalars([value]).ok())
        };
        // One or two comparisons are quicker than a hash.
        let Some(items) =
            node.operands[1..].iter().map(item).collect::<Option<Vec<_>>>().filter(|items| items.len() > 2)
        else {
            let operands = self.compared(node, comparator);
            return self.add(Action::AnyOf(comparator.config), operands, VectorKind::Truths);
        };
        let value = self.step(&node.operands[0]);
        let value = self.keyed(value, comparator);
        self.add(
            Action::InSet(Unique(Box::new(ValueSet::new(items, comparator.config)))),
            vec![value],
            VectorKind::Truths,
        )
    }

    fn is_not_zero(&mut self, operand: &Typed) -> StepId {
        let config = self.program.config;
        if let Operation::Select(path) = &operand.operation
            && !config.is_sql
        {
            return self.read(Source::Condition(path.clone()));
        }
        let operands = vec![self.step(operand), self.constant(0.into())];
        self.add(Action::Compare(Op::NotEq, config), operands, VectorKind::Truths)
    }
}

fn key_maker(comparator: Comparator) -> Option<Callee> {
    let key = CollationKey { collation: comparator.collation?, sorted_characters: None };
    Some(Callee::new(key, Absence::Strict))
}

#[cfg(all(test, feature = "sql"))]
mod tests {
    use super::*;
    use crate::expr::database;
    use crate::{Dialect, Expr};

    fn tree(sql: &str) -> Typed {
        let table = arrow_array::record_batch!(("n", Int64, [1]), ("s", Utf8, ["a"])).unwrap();
        let expr = Expr::parse(sql, Config::new(Dialect::Postgres).with_sql(true)).unwrap();
        expr.bound_to(Some(table.schema_ref().fields())).unwrap().value.clone()
    }

    #[test]
    fn a_tree_prints_and_compares() {
        assert_eq!(format!("{:?}", tree("length(s)")), r#"Call(length)[Column("s"): text]: integer"#);
        assert_eq!(tree("n + 1 > length(s)"), tree("(N+1)>LENGTH( s )"));
        for other in ["n - 1", "n + 2", "n + 1.0", "1 + n"] {
            assert_ne!(tree("n + 1"), tree(other), "{other}");
        }
        assert_ne!(tree("lower(s)"), tree("upper(s)"));
    }

    #[test]
    fn what_is_repeated_is_one_step() {
        let count = |sql, is_counted: fn(&Action) -> bool| {
            Program::of_value(&tree(sql), Dialect::Postgres.into(), database::of(Dialect::Postgres).rules())
                .steps
                .iter()
                .filter(|step| is_counted(&step.action))
                .count()
        };
        let repeating = "CASE WHEN lower(s) = 'a' THEN lower(s) ELSE upper(lower(s)) END";
        assert_eq!(count(repeating, |action| matches!(action, Action::Read(_))), 1);
        assert_eq!(count(repeating, |action| matches!(action, Action::Call(_))), 2);
        assert_eq!(count("n IN (1, 2, 3, 4)", |action| matches!(action, Action::InSet(_))), 1);
    }
}
