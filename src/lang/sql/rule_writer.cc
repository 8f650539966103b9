#include "lang/sql/rule_writer.h"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>
#include <span>
#include <utility>

#include "base/limits.h"
#include "base/text.h"
#include "lang/sql/logic.h"

namespace reachdb::sql {
namespace {

// Most literals of a block are equations that Simplify removes.
constexpr size_t kMaxBlockLiterals = 16 * kMaxBodyLiterals;

Variables Joined(Variables first, const Variables& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

bool ReadsAny(const Block& block, const std::set<std::string>& relations) {
  return std::ranges::any_of(block, [&](const Literal& literal) {
    return literal.is_atom() && relations.contains(literal.atom.relation);
  });
}

// For a rule that copies one relation whole: the column that each of the head's comes from.
std::optional<std::vector<size_t>> CopiedColumns(const Rule& rule) {
  if (rule.body.size() != 1 || !rule.body[0].is_positive()) return std::nullopt;
  const std::vector<Expr>& read = rule.body[0].atom.arguments;
  std::vector<size_t> sources;
  for (const Expr& column : rule.head.arguments) {
    const size_t source = std::ranges::find(read, column.variable, &Expr::variable) - read.begin();
    if (!column.is_variable() || source == read.size() || std::ranges::count(sources, source) > 0) {
      return std::nullopt;
    }
    sources.push_back(source);
  }
  return sources.size() == read.size() ? std::optional(sources) : std::nullopt;
}

}  // namespace

void RuleWriter::Fail(Error error) {
  if (status_.ok()) status_ = std::move(error);
}

// The letter keeps it apart from the variables of plans.
std::string RuleWriter::NewVariable(std::string_view name) {
  return fmt::format("{}#r{}", name, ++names_made_);
}

Stored RuleWriter::Declare(const Variables& columns, Variables parameters, size_t hidden) {
  Relation relation{.accepts_facts = false, .hidden = true, .origin = origin_.name};
  relation.span = origin_.span;
  for (const std::string& variable : Joined(columns, parameters)) {
    relation.columns.push_back({ColumnOf(variable)});
  }
  relation.columns.resize(relation.columns.size() + hidden, {"row"});
  const std::string name = fmt::format("{}?{}", origin_.name, program_.relations.size());
  program_.relations[name] = std::move(relation);
  return {name, std::move(parameters), hidden};
}

Stored RuleWriter::DeclareBest(const Variables& columns, Variables parameters, Best best) {
  Stored stored = Declare(columns, std::move(parameters));
  program_.relations[stored.relation].best = best;
  return stored;
}

Stored RuleWriter::DeclareDerivations(const Variables& columns, Variables parameters) {
  Stored stored = Declare(columns, std::move(parameters), 2);
  derivations_.insert(stored.relation);
  return stored;
}

Atom RuleWriter::Read(const Stored& stored, const Variables& columns) {
  Variables variables = Joined(columns, stored.parameters);
  for (size_t i = 0; i < stored.hidden; ++i) variables.push_back(NewVariable("row"));
  return {stored.relation, AsExpressions(variables), origin_.span};
}

// More values than the left side really has are harmless, and leaving the recursion out lets a
// recursive query negate or aggregate a subquery that depends only on its other tables.
Block RuleWriter::WithoutRecursion(const Block& block, const Variables& wanted,
                                   const Context* outer) const {
  if (!ReadsAny(block, unfinished_)) return block;
  Block rest = block;
  std::erase_if(rest, [&](const Literal& literal) { return IsUnfinished(literal.atom.relation); });
  VariableSet bound = BoundVariables(rest);
  bound.merge(SetOf(ParametersOf({rest}, outer)));
  FollowEquations(rest, bound);
  if (!std::ranges::includes(bound, wanted)) return block;
  std::erase_if(rest, [&](const Literal& literal) {
    return !std::ranges::includes(bound, VariablesIn(Block{literal}));
  });
  return rest;
}

void RuleWriter::BindParameters(Block& block, VariableSet wanted, const Context* context) {
  wanted.merge(VariablesIn(block));
  for (; context != nullptr; context = context->outer) {
    const VariableSet bound = BoundVariables(block);
    Variables missing;
    for (const std::string& variable : context->variables) {
      if (wanted.contains(variable) && !bound.contains(variable)) missing.push_back(variable);
    }
    if (missing.empty()) continue;
    const Atom domain = Read(Declare(missing, {}), missing);
    program_.relations.at(domain.relation).is_guard = true;
    for (const Block& rows : *context->rows) {
      Derive(domain, WithoutRecursion(rows, missing, context->outer), context->outer);
    }
    block.push_back(Literal::Positive(domain));
  }
}

void RuleWriter::Derive(Atom head, Block block, const Context* context,
                        std::optional<Aggregate> aggregate) {
  if (block.size() > kMaxBlockLiterals || program_.rules.size() >= kMaxSqlRules) {
    Fail(ErrorAt(
        origin_.span,
        block.size() > kMaxBlockLiterals
            ? fmt::format("a query has more than {} tables and conditions", kMaxBodyLiterals)
            : fmt::format("the script needs more than {} rules", kMaxSqlRules),
        "split it into views, and put long lists of values in tables"));
  }
  if (!status_.ok()) return;
  VariableSet in_head;
  for (const Expr& argument : head.arguments) Collect(argument, in_head);
  BindParameters(block, std::move(in_head), context);

  Rule rule{.head = std::move(head), .body = std::move(block), .span = origin_.span};
  if (aggregate) {
    rule.aggregates = {*aggregate};
    aggregate_columns_[rule.head.relation] = aggregate->column;
  }
  if (!Simplify(rule)) return;
  NameVariables(rule);
  if (ReadsAny(rule.body, unfinished_)) unfinished_.insert(rule.head.relation);
  program_.rules.push_back(std::move(rule));
}

std::vector<size_t> RuleWriter::KeyOf(const std::string& name) const {
  const Relation& relation = program_.relations.at(name);
  if (!relation.key.empty()) return relation.key;
  std::vector<size_t> key(relation.columns.size());
  std::iota(key.begin(), key.end(), 0);
  if (relation.best) std::erase(key, relation.best->column);
  if (aggregate_columns_.contains(name)) std::erase(key, aggregate_columns_.at(name));
  return key;
}

Variables RuleWriter::Identity(const Block& block, VariableSet known) const {
  Variables identity;
  if (block.size() > kMaxBlockLiterals) return identity;  // Derive will refuse it.
  std::vector<const Atom*> pending;
  for (const Literal& literal : block) {
    if (literal.is_positive()) pending.push_back(&literal.atom);
  }
  const auto unknown_key = [&](const Atom* atom) {
    Variables unknown;
    for (const size_t column : KeyOf(atom->relation)) {
      const std::string& variable = atom->arguments[column].variable;
      if (!known.contains(variable)) unknown.push_back(variable);
    }
    return unknown;
  };
  while (!pending.empty()) {
    FollowEquations(block, known);
    auto next =
        std::ranges::find_if(pending, [&](auto* atom) { return unknown_key(atom).empty(); });
    if (next == pending.end()) next = pending.begin();
    identity = Joined(std::move(identity), unknown_key(*next));
    for (const Expr& argument : (*next)->arguments) Collect(argument, known);
    pending.erase(next);
  }
  return identity;
}

// Which of the blocks a row came from, and which of that block's matches.
std::vector<Expr> RuleWriter::HiddenColumns(const Stored& stored, const Variables& columns,
                                            const Blocks& blocks, size_t index) const {
  std::vector<Expr> hidden =
      AsExpressions(Identity(blocks[index], SetOf(Joined(columns, stored.parameters))));
  if (blocks.size() > 1) hidden.insert(hidden.begin(), Expr::Constant(static_cast<int64_t>(index)));
  return hidden;
}

Expr RuleWriter::PremiseOf(const Block& block) const {
  for (const Literal& literal : block) {
    const Atom& atom = literal.atom;
    if (literal.is_positive() && derivations_.contains(atom.relation) &&
        IsUnfinished(atom.relation)) {
      return atom.arguments[atom.arguments.size() - 2];
    }
  }
  return Expr::Constant(0);
}

void RuleWriter::Fill(const Stored& stored, const Variables& columns, Blocks blocks,
                      const Context* context) {
  for (size_t index = 0; index < blocks.size(); ++index) {
    Atom head{stored.relation, AsExpressions(Joined(columns, stored.parameters)), origin_.span};
    if (stored.hidden > 0) {
      std::vector<Expr> hidden = HiddenColumns(stored, columns, blocks, index);
      if (derivations_.contains(stored.relation)) {
        hidden = {Expr::Call(Op::kIdentity, hidden, origin_.span), PremiseOf(blocks[index])};
      } else if (hidden.size() > stored.hidden) {
        hidden = {Expr::Call(Op::kIdentity, hidden, origin_.span)};
      }
      hidden.resize(stored.hidden, Expr::Constant(0));
      head.arguments.insert(head.arguments.end(), hidden.begin(), hidden.end());
    }
    Derive(std::move(head), std::move(blocks[index]), context);
  }
}

Stored RuleWriter::Store(const Variables& columns, Blocks blocks, bool duplicates,
                         const Context* context) {
  Stored shape{.parameters = ParametersOf(blocks, context)};
  for (size_t index = 0; duplicates && index < blocks.size(); ++index) {
    shape.hidden = std::max(shape.hidden, HiddenColumns(shape, columns, blocks, index).size());
  }
  const size_t width = columns.size() + shape.parameters.size() + shape.hidden;
  // Plain columns are better than one identity, since a join can look them up.
  if (width > kMaxArity) shape.hidden = std::min<size_t>(shape.hidden, 1);
  Stored stored = Declare(columns, shape.parameters, shape.hidden);
  const bool is_one_rule = blocks.size() == 1;
  Fill(stored, columns, std::move(blocks), context);

  if (is_one_rule && !program_.rules.empty() &&
      program_.rules.back().head.relation == stored.relation) {
    const std::optional<std::vector<size_t>> sources = CopiedColumns(program_.rules.back());
    if (sources && std::ranges::is_sorted(*sources)) {
      stored.relation = program_.rules.back().body[0].atom.relation;
    }
  }
  return stored;
}

bool RuleWriter::ReadsUnfinished(const Blocks& blocks) const {
  return std::ranges::any_of(blocks,
                             [&](const Block& block) { return ReadsAny(block, unfinished_); });
}

// A form with parameters holds the rows of many queries, and one of another origin is only shared.
void RuleWriter::Name(std::initializer_list<Stored> forms,
                      const std::vector<std::string>& columns) {
  if (!status_.ok()) return;
  Excerpt excerpt{"", columns, std::vector<size_t>(columns.size())};
  std::iota(excerpt.positions.begin(), excerpt.positions.end(), 0);
  for (const Stored& form : forms) {
    Relation& relation = program_.relations.at(form.relation);
    if (!form.parameters.empty() || relation.origin != origin_.name || relation.excerpt) continue;
    if (excerpt.of.empty()) excerpt.of = form.relation;
    relation.excerpt = excerpt;
  }
}

void RuleWriter::BeginRecursion(const std::vector<std::string>& members) {
  recursions_.push_back({members, unfinished_, program_.rules.size()});
  unfinished_.insert(members.begin(), members.end());
}

void RuleWriter::EndRecursion() {
  Recursion& recursion = recursions_.back();
  const bool is_part_of_outer = std::ranges::any_of(
      std::span(program_.rules).subspan(recursion.first_rule),
      [&](const Rule& rule) { return ReadsAny(rule.body, recursion.unfinished_before); });
  if (!is_part_of_outer) unfinished_ = std::move(recursion.unfinished_before);
  recursions_.pop_back();
}

// Makes the rules of the relation that `copy` reads derive the head of `copy` instead.
void RuleWriter::Redirect(const Rule& copy, const std::vector<size_t>& sources) {
  for (Rule& rule : std::span(program_.rules).subspan(recursions_.back().first_rule)) {
    if (rule.head.relation != copy.body[0].atom.relation) continue;
    Atom head{copy.head.relation, {}, rule.head.span};
    for (const size_t source : sources) head.arguments.push_back(rule.head.arguments[source]);
    rule.head = std::move(head);
  }
}

bool RuleWriter::AdoptBest(const std::string& member) {
  const Recursion& recursion = recursions_.back();
  const auto readers = [&](const std::string& relation) {
    return std::ranges::count_if(std::span(program_.rules).subspan(recursion.first_rule),
                                 [&](const Rule& rule) { return ReadsAny(rule.body, {relation}); });
  };
  std::optional<Best>& adopted = program_.relations.at(member).best;
  for (size_t index = program_.rules.size(); index-- > recursion.first_rule;) {
    const Rule& rule = program_.rules[index];
    const auto sources = rule.head.relation == member ? CopiedColumns(rule) : std::nullopt;
    if (!sources) continue;
    const std::string& source = rule.body[0].atom.relation;
    std::optional<Best> best = program_.relations.at(source).best;
    if (!best || !IsUnfinished(source) || recursion.unfinished_before.contains(source) ||
        std::ranges::count(recursion.members, source) > 0 || readers(source) > 1) {
      continue;
    }
    best->column = std::ranges::find(*sources, best->column) - sources->begin();
    if (adopted && (adopted->column != best->column || adopted->greatest != best->greatest)) {
      Fail(ErrorAt(rule.span,
                   fmt::format("the parts of {} disagree on what is best",
                               Quoted(program_.relations.at(member).origin)),
                   "use the same one of min and max, on the same column, in each"));
    }
    adopted = best;
    Redirect(rule, *sources);
    program_.rules.erase(program_.rules.begin() + static_cast<ptrdiff_t>(index));
  }
  return adopted.has_value();
}

}  // namespace reachdb::sql
