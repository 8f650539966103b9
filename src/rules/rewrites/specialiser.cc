#include "rules/rewrites/specialiser.h"

#include <fmt/core.h>

#include <algorithm>

#include "base/text.h"
#include "rules/editing.h"
#include "rules/printing.h"

namespace reachdb::rewrites {
namespace {

// For each relation, on average. Past that, one whole copy is likely to be cheaper.
constexpr size_t kMaxCopies = 4;

// "bf" if the first of two columns is bound.
std::string Adornment(ColumnSet bound, size_t arity) {
  std::string letters;
  for (size_t column = 0; column < arity; ++column) letters += bound[column] ? 'b' : 'f';
  return letters;
}

ColumnSet LookupColumns(const Rule& rule) {
  const Variables matched = TraceDataflow(rule).matched;
  ColumnSet columns;
  for (size_t column = 0; column < rule.head.arguments.size(); ++column) {
    const Expr& argument = rule.head.arguments[column];
    columns[column] = !argument.is_call() && IsBound(argument, matched);
  }
  for (const Aggregate& aggregate : rule.aggregates) columns.reset(aggregate.column);
  return columns;
}

bool AsksItself(const Rule& rule) {
  return std::ranges::any_of(rule.body, [&](const Literal& literal) {
    return literal.atom.relation == rule.head.relation &&
           std::ranges::equal(literal.atom.arguments, rule.head.arguments, SameExpression);
  });
}

// An aggregate's input is restricted by whole groups or not at all, so any group that it gives is
// right. A rule that reads its own copy with the guard's arguments has passed the guard already.
bool HasIdleGuard(const Rule& rule, ColumnSet bound) {
  return !rule.aggregates.empty() || std::ranges::any_of(rule.body, [&](const Literal& literal) {
    return literal.atom.relation == rule.head.relation &&
           (bound & ~PassedColumns(rule, literal.atom)).none();
  });
}

}  // namespace

Specialiser::Specialiser(Program& program, const Component& component)
    : program_(program), component_(component) {
  for (const std::string& name : component.relations) {
    bindable_[name] = KeyColumns(program.relations.at(name));
  }
  for (const Rule* rule : component.rules) {
    rules_of_[rule->head.relation].push_back(rule);
    bindable_[rule->head.relation] &= LookupColumns(*rule);
  }
}

std::string Specialiser::Ask(const Rule& rule, const Atom& atom, const Binding& binding) {
  Copy*& copy = copy_for_[{atom.relation, binding.columns.to_ullong()}];
  if (copy == nullptr) {
    const Relation& original = program_.relations.at(atom.relation);
    const std::string answers =
        AddExcerpt(program_, atom.relation, Adornment(binding.columns, atom.arguments.size()));
    program_.relations.at(answers).best = original.best;
    const std::string demand =
        AddGuard(program_, answers, "asked", Pick(original.columns, binding.columns));
    copy = &copies_.emplace_back(Copy{atom.relation, binding.columns, answers, demand});
    output_.guards.push_back(demand);
  }
  for (const std::vector<Literal>& body : binding.bodies) {
    Rule asking = RuleLike(rule, Project(atom, binding.columns, copy->demand), body);
    if (AsksItself(asking)) continue;
    MergeEqualitiesIn(asking);
    output_.rules.push_back(std::move(asking));
    copy->breadth = std::min(copy->breadth, binding.breadth);
    output_.breadth = std::min(output_.breadth, binding.breadth);
  }
  return copy->answers;
}

Result<Specialiser::Output> Specialiser::Write() {
  // NOLINTNEXTLINE(modernize-loop-convert): writing a copy can ask for more.
  for (size_t next = 0; next < copies_.size(); ++next) {
    if (copies_.size() > kMaxCopies * component_.relations.size()) {
      return Error{.message = "it is asked for in too many ways"};
    }
    REACHDB_TRY(WriteCopy(copies_[next]));
  }
  return std::move(output_);
}

Status Specialiser::WriteCopy(const Copy& copy) {
  std::optional<Factoring> factoring;
  if (!program_.keeps_derivations) factoring = Factoring::Find(program_, component_, copy.bound);
  // Each question has its own contexts, so many questions could need more than all the answers.
  if (factoring && copy.breadth != Breadth::kConstant && !factoring->StepsMirrorExits()) {
    factoring.reset();
  }
  if (copy.breadth == Breadth::kListed && component_.recursive && !factoring &&
      (copy.bound & ~component_.PersistentColumns()).any()) {
    return Error{.message = "no constant narrows what is asked of it"};
  }
  const std::optional<Atom> inexact = factoring ? WriteFactored(copy, *factoring) : std::nullopt;
  for (const Rule* rule : rules_of_.at(copy.original)) {
    if (!factoring || !factoring->Replaces(*rule)) {
      REACHDB_TRY(WriteRule(copy, *rule, std::nullopt));
    } else if (inexact) {
      REACHDB_TRY(WriteRule(copy, *rule, inexact));
    }
  }
  output_.notes.push_back(fmt::format("{} is computed for the values asked of {}{}{}",
                                      Quoted(copy.original), ColumnsText(copy.bound),
                                      factoring ? ", with its recursion turned round" : "",
                                      inexact ? " while all weights are small whole numbers" : ""));
  return {};
}

// Returns the atom that holds while the factored rules are off, if they can be.
std::optional<Atom> Specialiser::WriteFactored(const Copy& copy, const Factoring& factoring) {
  std::optional<Atom> inexact;
  if (!factoring.hazards().empty()) {
    inexact = Atom{AddHelper(program_, copy.answers, "inexact", {})};
    output_.guards.push_back(inexact->relation);
  }
  for (const Hazard& hazard : factoring.hazards()) {
    output_.rules.push_back({.head = *inexact, .body = hazard, .span = component_.rules[0]->span});
  }
  if (inexact) {
    for (Rule& rule : factoring.WriteDeadEnds(program_, *inexact)) {
      output_.guards.push_back(rule.head.relation);
      output_.rules.push_back(std::move(rule));
    }
  }
  const std::string context = factoring.AddContext(program_, copy.answers);
  output_.guards.push_back(context);
  output_.breadth = std::min(output_.breadth, Breadth::kSelected);
  for (Rule& rule : factoring.Write({copy.demand, copy.answers, context})) {
    if (inexact && rule.head.relation == context) rule.body.push_back(Literal::Negated(*inexact));
    output_.rules.push_back(std::move(rule));
  }
  return inexact;
}

Status Specialiser::WriteRule(const Copy& copy, const Rule& original,
                              const std::optional<Atom>& only_if) {
  Rule rule = original;
  rule.head.relation = copy.answers;
  rule.body.insert(rule.body.begin(),
                   Literal::Positive(Project(rule.head, copy.bound, copy.demand)));
  REACHDB_TRY(BindCalls(rule, copy.bound.count(), only_if));
  if (only_if) rule.body.push_back(Literal::Positive(*only_if));
  if (HasIdleGuard(rule, copy.bound)) output_.idle_guards.insert(output_.rules.size());
  output_.rules.push_back(std::move(rule));
  return {};
}

// Takes next whichever call can be bound, by the guard and the calls that are bound already.
Status Specialiser::BindCalls(Rule& rule, size_t enough, const std::optional<Atom>& only_if) {
  const auto may_join = [&](size_t position) { return !component_.Has(rule.body[position]); };
  for (std::vector<size_t> calls; !(calls = component_.Calls(rule)).empty();) {
    Binding best;
    size_t chosen = calls.front();
    for (const size_t call : calls) {
      const SidewaysSearch search{program_, rule, call, Bindable(rule.body[call].atom.relation),
                                  may_join};
      Binding binding = search.From(0, Breadth::kSelected, enough);
      if (binding.columns.count() <= best.columns.count()) continue;
      best = std::move(binding);
      chosen = call;
      if (best.columns.count() >= enough) break;
    }
    Atom& atom = rule.body[chosen].atom;
    if (best.columns.none()) {
      return Error{.message = fmt::format("nothing binds its call {}", Quoted(ToText(atom)))};
    }
    for (std::vector<Literal>& body : best.bodies) {
      if (only_if) body.push_back(Literal::Positive(*only_if));
    }
    atom.relation = Ask(rule, atom, best);
  }
  return {};
}

}  // namespace reachdb::rewrites
