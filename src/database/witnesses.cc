#include "database/witnesses.h"

#include <fmt/core.h>

#include <algorithm>
#include <string_view>
#include <utility>

#include "base/check.h"
#include "base/text.h"
#include "cluster/cluster.h"
#include "provenance/engine_graph.h"
#include "provenance/limits.h"
#include "rules/editing.h"
#include "rules/lowering.h"
#include "rules/printing.h"

namespace reachdb {
namespace {

// The rewrites that provenance sees through. The last two leave out rows that may be asked about.
constexpr std::string_view kEqualities = "equalities";
constexpr std::string_view kSelection = "aggregate-selection";
constexpr std::string_view kMagicSets = "magic-sets";

bool HasKey(const Program& program, const std::string& key) {
  return std::ranges::any_of(program.relations, [&](const auto& entry) {
    const auto& [name, relation] = entry;
    return relation.hidden ? relation.excerpt && relation.excerpt->of == key : name == key;
  });
}

std::optional<Witnesses::Found> FindIn(Witness& witness, const std::string& key) {
  const std::optional<uint32_t> relation = witness.layout.FindWhole(key);
  if (!relation || witness.layout.shown(*relation).forms.empty()) return std::nullopt;
  return Witnesses::Found{&witness, *relation};
}

// Adds a relation that needs only `row` of `relation`, and returns its name.
std::string AddQuestion(Program& program, const std::string& relation, const Row& row) {
  const Relation& asked = program.relations.at(relation);
  Atom atom = GeneralAtom(relation, asked.columns.size(), asked.span);
  for (size_t column = 0; column < row.size(); ++column) {
    atom.arguments[column] = Expr::Constant(row[column]);
  }
  std::string name = AddGuard(program, relation, "question", {});
  program.rules.push_back({.head = {name}, .body = {Literal::Positive(atom)}, .span = asked.span});
  return name;
}

// Lets each recursion of `keys` keep all its values. Readers outside it get the best of them.
void UnfoldBest(Program& program, const std::set<std::string>& keys) {
  const Result<Strata> strata = Stratify(program);
  for (const Stratum& stratum : *strata) {
    const auto is_named = [&](const std::string& name) { return keys.contains(name); };
    if (!stratum.recursive || std::ranges::none_of(stratum.relations, is_named)) continue;
    for (const std::string& name : stratum.relations) {
      const Relation declared = program.relations.at(name);
      if (!declared.best) continue;
      const std::string best = AddExcerpt(program, name, "best");
      program.relations.at(best).best = std::exchange(program.relations.at(name).best, {});
      for (Rule& rule : program.rules) {
        if (std::ranges::count(stratum.relations, rule.head.relation) > 0) continue;
        for (Literal& literal : rule.body) {
          if (literal.atom.relation == name) literal.atom.relation = best;
        }
      }
      const Atom any = GeneralAtom(name, declared.columns.size(), declared.span);
      program.rules.push_back({.head = {best, any.arguments, any.span},
                               .body = {Literal::Positive(any)},
                               .span = declared.span});
    }
  }
}

}  // namespace

struct Witnesses::Second {
  Second(Agenda wanted, Compiled program, const Engine::Settings& settings)
      : agenda(std::move(wanted)),
        compiled(std::move(program)),
        engine(StartEngine(compiled.core, compiled.strata, settings)),
        witness(compiled, *engine) {}

  Agenda agenda;
  Compiled compiled;
  std::unique_ptr<Engine> engine;
  Witness witness;
};

Witnesses::Witnesses(const Compiled& compiled, Engine& engine, std::span<const View> views,
                     Engine::Settings settings)
    : compiled_(&compiled),
      engine_(&engine),
      settings_(std::move(settings)),
      written_(*compiled.stages.front().program),
      names_(written_.names_ignore_case) {
  settings_.strategy = Strategy::kRanked;
  written_.keeps_derivations = true;
  for (const auto& [name, relation] : written_.relations) {
    if (!relation.hidden) AddTopic(name, name);
  }
  for (const View& view : views) AddView(view);
  const auto is_opaque = [&](const std::string& name) {
    return name != kEqualities && StageThatChanged(name) != nullptr;
  };
  if (std::ranges::none_of(RewriteNames(), is_opaque)) live_.emplace(compiled, engine);
}

Witnesses::~Witnesses() = default;

void Witnesses::NoteChange() { second_.reset(); }

void Witnesses::AddTopic(const std::string& name, const std::string& relation) {
  const std::optional<Excerpt> excerpt = ExcerptOf(written_, relation);
  REACHDB_CHECK(excerpt.has_value());
  names_.Add(name);
  topics_.push_back({relation, excerpt->of, excerpt->columns.size()});
}

// A view's repeats may be endless though its rows are not, so its form without them is preferred.
void Witnesses::AddView(const View& view) {
  if (names_.Find(view.name)) return;
  const Relation& relation = written_.relations.at(view.relation);
  if (relation.hidden && relation.excerpt && relation.origin == view.name) {
    const auto first = written_.relations.find(relation.excerpt->of);
    const bool has_first = first != written_.relations.end() && first->second.hidden;
    return AddTopic(view.name, has_first ? first->first : view.relation);
  }
  const Atom rows = GeneralAtom(view.relation, relation.columns.size(), view.span);
  Atom head = GeneralAtom(view.name, view.columns.size(), view.span);
  Relation copy{.accepts_facts = false, .span = view.span};
  for (const std::string& column : view.columns) copy.columns.push_back({column});
  written_.rules.push_back({.head = head, .body = {Literal::Positive(rows)}, .span = copy.span});
  written_.relations.emplace(view.name, std::move(copy));
  AddTopic(view.name, view.name);
}

Result<const Witnesses::Topic*> Witnesses::FindTopic(const std::string& name) const {
  if (const std::optional<size_t> number = names_.Find(name)) return &topics_[*number];
  return Error{"the program has no relation " + Quoted(name),
               names_.Suggest(name, "its relations are")};
}

Result<std::string> Witnesses::Resolve(const Tuple& fact) const {
  const Result<const Topic*> topic = FindTopic(fact.relation);
  if (!topic.ok()) {
    Error error = topic.error();
    error.place = fact.place;
    error.place.length = std::min(error.place.length, fact.relation.size());
    return error;
  }
  const std::string& name = names_[static_cast<size_t>(*topic - topics_.data())];
  if (fact.row.size() == (*topic)->arity) return name;
  const Place declared = Locate(written_.relations.at((*topic)->relation).span);
  return Error{fmt::format("{} has {}, but this fact has {}", Quoted(name),
                           Counted((*topic)->arity, "column"), Counted(fact.row.size(), "value")),
               declared.line == 0
                   ? ""
                   : fmt::format("see {} at {}:{}", Quoted(name), declared.file, declared.line),
               fact.place};
}

const Stage* Witnesses::StageThatChanged(std::string_view name) const {
  const auto found = std::ranges::find_if(
      compiled_->stages, [&](const Stage& stage) { return stage.name == name && stage.program; });
  return found == compiled_->stages.end() ? nullptr : &*found;
}

// Whether the live engine holds only the best rows of it. The rest may be endless.
bool Witnesses::IsPruned(const Topic& topic) const {
  const Stage* selection = StageThatChanged(kSelection);
  if (selection == nullptr) return false;
  const auto is_pruned_form = [&](const auto& entry) {
    const auto& [name, relation] = entry;
    return relation.hidden && relation.excerpt && relation.excerpt->of == topic.key &&
           !written_.relations.contains(name);
  };
  return std::ranges::any_of(selection->program->relations, is_pruned_form);
}

bool Witnesses::IsBeyondOutputs(const Topic& topic) const {
  const Program& needed = *compiled_->stages[1].program;  // The core form, before any rewrite.
  return !HasKey(needed, topic.key);
}

// A rewrite that the live engine did without is not needed, unless for a relation that it lacks.
Result<Compiled> Witnesses::CompileFor(const Agenda& agenda) const {
  Program program = written_;
  if (!agenda.with_outputs) program.outputs.clear();
  if (!agenda.unfolded.empty()) UnfoldBest(program, agenda.unfolded);
  for (const std::string& relation : agenda.relations) {
    const std::string root = agenda.row ? AddQuestion(program, relation, *agenda.row) : relation;
    program.outputs.push_back({.name = root, .relation = root});
  }
  std::vector<std::string> disabled = RewriteNames();
  std::erase_if(disabled, [&](const std::string& name) {
    return name == kEqualities || ((name == kSelection || name == kMagicSets) &&
                                   (agenda.is_beyond_outputs || StageThatChanged(name) != nullptr));
  });
  if (!agenda.unfolded.empty()) disabled.emplace_back(kSelection);
  return Compile(std::move(program), {}, disabled);
}

Result<Witness*> Witnesses::Compute(Agenda agenda, const Engine::Settings& settings) {
  if (second_ && second_->agenda == agenda) return &second_->witness;
  second_.reset();
  REACHDB_ASSIGN(Compiled compiled, CompileFor(agenda));
  auto second = std::make_unique<Second>(std::move(agenda), std::move(compiled), settings);
  Engine& engine = *second->engine;
  engine.Begin();
  for (const auto& [name, base] : compiled_->bases) {
    const RelationId copy = engine.Find(second->compiled.bases.at(name));
    Status copied;
    engine_->Scan(engine_->Find(base), written_.relations.at(name).columns.size(),
                  [&](const Row& row) {
                    if (!copied.ok()) return;
                    if (const Result<bool> added = engine.Insert(copy, row); !added.ok()) {
                      copied = added.error();
                    }
                  });
    REACHDB_TRY(copied);
  }
  REACHDB_TRY(engine.Propagate());
  engine.Commit();
  second_ = std::move(second);
  return &second_->witness;
}

Result<Witnesses::Found> Witnesses::For(const Tuple& fact) {
  REACHDB_TRY(Resolve(fact));
  const Topic& topic = **FindTopic(fact.relation);
  if (const auto found = live_ ? FindIn(*live_, topic.key) : std::nullopt) return *found;
  if (IsPruned(topic)) return ForPruned(topic, fact);
  Agenda agenda{.relations = {topic.relation},
                .with_outputs = StageThatChanged(kSelection) != nullptr,
                .is_beyond_outputs = IsBeyondOutputs(topic)};
  if (agenda.is_beyond_outputs || StageThatChanged(kMagicSets) != nullptr) agenda.row = fact.row;
  REACHDB_ASSIGN(Witness* const witness, Compute(std::move(agenda), settings_));
  if (const std::optional<Found> found = FindIn(*witness, topic.key)) return *found;
  return ForPruned(topic, fact);
}

// A best row is among those that the outputs need. Any other needs the relation whole, which is
// tried within a bound.
Result<Witnesses::Found> Witnesses::ForPruned(const Topic& topic, const Tuple& fact) {
  REACHDB_ASSIGN(Witness* const pruned, Compute({.with_outputs = true}, settings_));
  if (const std::optional<Found> found = FindIn(*pruned, topic.key)) {
    provenance::EngineGraph graph(pruned->layout, *pruned->engine);
    if (graph.Find(found->relation, fact.row)) return Found{pruned, found->relation, true};
  }
  Engine::Settings bounded = settings_;
  bounded.limits.max_rows = std::min(bounded.limits.max_rows, provenance::kMaxUnprunedRows);
  const Result<Witness*> whole = Compute({.relations = {topic.relation}}, bounded);
  if (whole.ok()) return *FindIn(**whole, topic.key);
  return Error{
      fmt::format("{} is computed only as far as a minimum or maximum needs, and computing "
                  "all of it within {} rows failed: {}",
                  Quoted(fact.relation), bounded.limits.max_rows, whole.error().message),
      "ask about a row of the relation that takes the minimum or maximum", fact.place};
}

Result<Witnesses::Found> Witnesses::WithEarlierValues(const Tuple& fact,
                                                      std::set<std::string> keys) {
  REACHDB_ASSIGN(const Topic* const topic, FindTopic(fact.relation));
  Engine::Settings bounded = settings_;
  bounded.limits.max_rows = std::min(bounded.limits.max_rows, provenance::kMaxUnprunedRows);
  REACHDB_ASSIGN(Witness* const witness,
                 Compute({.relations = {topic->relation}, .unfolded = std::move(keys)}, bounded));
  return *FindIn(*witness, topic->key);
}

Result<Program> Witnesses::ProgramFor(const std::string& relation,
                                      const std::optional<Row>& row) const {
  REACHDB_ASSIGN(const Topic* const topic, FindTopic(relation));
  Program program = written_;
  program.keeps_derivations = false;
  const std::string root = AddQuestion(program, topic->relation, row.value_or(Row()));
  Relation& question = program.relations.at(root);
  question.is_guard = false;
  if (!row) {
    Rule& rule = program.rules.back();
    question.columns.resize(topic->arity);
    rule.head.arguments = rule.body.front().atom.arguments;
    rule.head.arguments.resize(topic->arity);
  }
  program.outputs = {{.name = root,
                      .relation = root,
                      .columns = std::vector<std::string>(question.columns.size())}};
  DropUnneeded(program);
  return program;
}

Result<Witness*> Witnesses::For(std::span<const std::string> relations) {
  std::vector<const Topic*> topics;
  for (const std::string& name : relations) {
    REACHDB_ASSIGN(topics.emplace_back(), FindTopic(name));
  }
  for (size_t number = 0; relations.empty() && number < topics_.size(); ++number) {
    if (!IsPruned(topics_[number])) topics.push_back(&topics_[number]);
  }
  const auto is_live = [&](const Topic* topic) { return FindIn(*live_, topic->key).has_value(); };
  if (live_ && std::ranges::all_of(topics, is_live)) return &*live_;
  Agenda agenda{.with_outputs = StageThatChanged(kSelection) != nullptr};
  for (const Topic* topic : topics) {
    agenda.relations.push_back(topic->relation);
    agenda.is_beyond_outputs |= IsBeyondOutputs(*topic);
  }
  return Compute(std::move(agenda), settings_);
}

}  // namespace reachdb
