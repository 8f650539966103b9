#include "database/asking.h"

#include <fmt/core.h>

#include <algorithm>
#include <set>
#include <utility>

#include "base/check.h"
#include "base/text.h"
#include "database/linking.h"
#include "database/parsing.h"
#include "rules/editing.h"
#include "rules/outputs.h"

namespace reachdb {
namespace {

using Constants = std::map<size_t, Value>;  // By column.

// Each costs a lookup, and perhaps an index, in the live engine.
constexpr size_t kMostSelections = 64;

bool IsCut(const View& view) { return view.limit || view.offset > 0; }

// Whether the output `view` is only the answer to a query about the relation of its name.
bool IsPartOfRelation(const View& view, const Program& written) {
  return view.relation != view.name && written.relations.contains(view.name);
}

bool Matches(const Row& row, const Constants& where) {
  return std::ranges::all_of(where, [&](const auto& one) { return row[one.first] == one.second; });
}

// Sets of constants, such that `program` reads no row of `relation` that matches none of them.
std::set<Constants> ReadingsOf(const Program& program, const std::string& relation) {
  std::set<Constants> readings;
  if (std::ranges::count(program.outputs, relation, &View::relation) > 0) readings.emplace();
  for (const Rule& rule : program.rules) {
    for (const Literal& literal : rule.body) {
      if (!literal.is_atom() || literal.atom.relation != relation) continue;
      Constants constants;
      for (size_t column = 0; column < literal.atom.arguments.size(); ++column) {
        const Expr& argument = literal.atom.arguments[column];
        if (argument.is_constant()) constants.emplace(column, argument.constant);
      }
      readings.insert(std::move(constants));
    }
  }
  if (readings.contains({}) || readings.size() > kMostSelections) return {Constants()};
  return readings;
}

// So that the rewrites can compute just the rows that match.
void Restrict(Program& program, View& view, const Constants& where) {
  const std::vector<Column> columns = program.relations.at(view.relation).columns;
  Atom rows = GeneralAtom(view.relation, columns.size(), view.span);
  for (const auto& [column, value] : where) rows.arguments[column] = Expr::Constant(value);
  view.relation = AddHelper(program, view.relation, "query", columns);
  program.rules.push_back({.head = {view.relation, rows.arguments, view.span},
                           .body = {Literal::Positive(rows)},
                           .span = view.span});
}

}  // namespace

Asker::Asker(const Generation& generation, const Options& options, DatabaseState::Setup setup)
    : generation_(&generation),
      live_(&generation.state()),
      options_{.disabled_rewrites = options.disabled_rewrites,
               .limits = options.limits,
               .on_progress = options.on_progress,
               .on_note = options.on_note,
               .threads = options.threads},
      setup_(std::move(setup)) {}

std::vector<RelationInfo> Asker::Relations() const {
  const Program& written = live_->written();
  const std::set<std::string> has_rules = RelationsWithRules(written);
  std::map<std::string, RelationInfo> found;
  for (const auto& [name, relation] : written.relations) {
    if (relation.hidden) continue;
    RelationInfo& info = found[name] = {name, {}, relation.accepts_facts, has_rules.contains(name)};
    info.is_live = info.takes_facts && !info.has_rules;
    std::vector<Column> columns = relation.columns;
    const auto& shelves = generation_->manifest().shelves;
    const auto shelf = std::ranges::find(shelves, name, &durable::Shelf::name);
    if (shelf != shelves.end()) InheritNames(columns, shelf->columns);
    for (Column& column : columns) info.columns.push_back(std::move(column.name));
  }
  for (const View& view : live_->views()) {
    found.try_emplace(view.name, RelationInfo{view.name, view.columns, false, true});
  }
  for (const Output& output : live_->outputs()) {
    const auto view = std::ranges::find(written.outputs, output.name, &View::name);
    if (view != written.outputs.end() && IsPartOfRelation(*view, written)) continue;
    found.try_emplace(output.name, RelationInfo{output.name, output.columns, false, true})
        .first->second.is_live = true;
  }
  for (const std::string& name : live_->DefaultOutputs()) {
    if (found.contains(name)) found.at(name).is_default_output = true;
  }
  std::vector<RelationInfo> relations;
  relations.reserve(found.size());
  for (auto& [name, info] : found) relations.push_back(std::move(info));
  return relations;
}

Asker::Supplies Asker::FindSupplies(const Program& program) const {
  Supplies supplies;
  for (const BaseRelation& base : live_->catalog().bases()) {
    if (!base.has_twin) supplies[base.name] = {base.id, base.columns.size()};
  }
  for (const View& view : live_->compiled().core.outputs) {
    const auto written = std::ranges::find(live_->written().outputs, view.name, &View::name);
    const auto relation = program.relations.find(view.name);
    if (relation == program.relations.end() || written->relation != view.name || IsCut(view))
      continue;
    supplies[view.name] = {live_->engine().Find(view.relation), view.columns.size()};
  }
  return supplies;
}

void Asker::Select(Supply supply, const Constants& where, const Database::RowVisitor& visit) const {
  if (where.empty()) return live_->engine().Scan(supply.relation, supply.arity, visit);
  std::vector<size_t> columns;
  Row values;
  for (const auto& [column, value] : where) {
    columns.push_back(column);
    values.push_back(value);
  }
  live_->engine().Select(supply.relation, columns, values, [&](const Row& row) {
    visit(Row(row.begin(), row.begin() + static_cast<ptrdiff_t>(supply.arity)));
  });
}

Result<std::unique_ptr<DatabaseState>> Asker::Evaluate(Program program) {
  Supplies supplies = FindSupplies(program);
  std::erase_if(program.rules,
                [&](const Rule& rule) { return supplies.contains(rule.head.relation); });
  for (auto& [name, relation] : program.relations) {
    // The copies are partial, and have met their keys and constraints already.
    relation.is_constraint = false;
    if (!supplies.contains(name)) continue;
    relation = {.columns = relation.columns, .span = relation.span, .shape = relation.shape};
  }
  for (const BaseRelation& base : live_->catalog().bases()) {
    supplies.try_emplace(base.name, Supply{base.id, base.columns.size()});
  }
  std::erase_if(program.facts, [&](const Fact& fact) { return supplies.contains(fact.relation); });

  REACHDB_ASSIGN(auto state, DatabaseState::Start(std::move(program), options_, setup_));
  REACHDB_TRY(state->LoadText());
  for (const BaseRelation& base : state->catalog().bases()) {
    if (!supplies.contains(base.name)) continue;
    const Compiled& compiled = state->compiled();
    for (const Constants& where : ReadingsOf(compiled.core, compiled.bases.at(base.name))) {
      Status copied;
      Select(supplies.at(base.name), where, [&](const Row& row) {
        if (copied.ok()) copied = base.Check(row);
        if (!copied.ok()) return;
        const Result<bool> inserted = state->engine().Insert(base.id, row);
        if (!inserted.ok()) copied = inserted.error();
      });
      REACHDB_TRY(copied);
    }
  }
  REACHDB_TRY(live_->engine().health());
  REACHDB_TRY(state->Compute());
  return state;
}

Status Asker::Read(std::string_view name, const Database::RowVisitor& visit,
                   const Constants& where) {
  const std::vector<RelationInfo> relations = Relations();
  Names names(live_->written().names_ignore_case);
  for (const RelationInfo& relation : relations) names.Add(relation.name);
  const std::optional<size_t> number = names.Find(name);
  if (!number) {
    return Error{"the program has no relation " + Quoted(name),
                 names.Suggest(name, "its relations are")};
  }
  const RelationInfo& info = relations[*number];
  if (!where.empty() && where.rbegin()->first >= info.columns.size()) {
    return Error{
        fmt::format("{} has only {}", Quoted(info.name), Counted(info.columns.size(), "column"))};
  }
  if (!info.is_live) return Compute(info.name, visit, where);

  const Supplies supplies = FindSupplies(live_->written());
  const auto output = std::ranges::find(live_->outputs(), info.name, &Output::name);
  if (output == live_->outputs().end() || (!output->ordered && supplies.contains(info.name))) {
    Select(supplies.at(info.name), where, visit);
  } else {
    (*live_->FindOutput(info.name))->Scan([&](const Row& row) {
      if (Matches(row, where)) visit(row);
    });
  }
  return live_->engine().health();
}

Status Asker::Compute(const std::string& name, const Database::RowVisitor& visit,
                      const Constants& where) {
  const durable::Manifest& manifest = generation_->manifest();
  REACHDB_ASSIGN(Program program, Assembler(manifest.recipe, manifest.shelves, nullptr).Assemble());
  REACHDB_ASSIGN(program.outputs, ResolveOutputs(program, {}, std::span(&name, 1)));
  View& view = program.outputs.front();
  if (!where.empty() && !IsCut(view)) Restrict(program, view, where);
  REACHDB_ASSIGN(const auto state, Evaluate(std::move(program)));
  (*state->FindOutput(name))->Scan([&](const Row& row) {
    if (Matches(row, where)) visit(row);
  });
  return {};
}

Result<Answer> Asker::Ask(const ProgramText& question, size_t max_rows) {
  const durable::Manifest& manifest = generation_->manifest();
  Assembler assembler(manifest.recipe, manifest.shelves, nullptr);
  REACHDB_ASSIGN(Program program, assembler.Assemble({question.name, question.text}));
  const bool is_a_part =
      std::ranges::count(manifest.recipe.parts, question.name, &Source::name) > 0;
  for (const Error& note : assembler.notes()) {
    if (note.place.file == question.name && !is_a_part) options_.on_note(note);
  }
  REACHDB_ASSIGN(const auto state, Evaluate(std::move(program)));
  Answer answer{.output = state->outputs().front(), .version = generation_->moment().version};
  (*state->FindOutput(answer.output.name))->Scan([&](const Row& row) {
    if (answer.count++ < max_rows) answer.rows.push_back(row);
  });
  return answer;
}

}  // namespace reachdb
