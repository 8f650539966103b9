#include "database/state.h"

#include <fmt/core.h>

#include <algorithm>
#include <new>
#include <utility>

#include "base/check.h"
#include "base/text.h"
#include "cluster/cluster.h"

namespace reachdb {
namespace {

// As the program spells them, each once.
std::vector<std::string> WantedOutputs(const Catalog& catalog, const Options& options) {
  std::vector<std::string> wanted;
  for (const std::string& name : options.outputs) {
    std::string spelling = catalog.Spelling(name);
    if (std::ranges::find(wanted, spelling) == wanted.end()) wanted.push_back(std::move(spelling));
  }
  return wanted;
}

// An error that points at a rule also says which transaction met it.
Error DuringTransaction(Error error, const Place& place) {
  if (error.place.file.empty() || place.file.empty()) return PlacedAt(std::move(error), place);
  error.message += fmt::format(" (in the transaction at {}:{})", place.file, place.line);
  return error;
}

}  // namespace

DatabaseState::DatabaseState(Compiled compiled, Catalog catalog, const Options& options)
    : compiled_(std::move(compiled)),
      catalog_(std::move(catalog)),
      settings_{options.strategy, options.limits,  options.on_progress, options.shipping,
                options.threads,  options.cluster, options.on_note},
      engine_(StartEngine(compiled_.core, compiled_.strata, settings_)),
      facts_(catalog_, *engine_),
      loader_(facts_, options.on_note),
      output_names_(compiled_.core.names_ignore_case) {
  catalog_.Bind(compiled_, *engine_);
  for (const View& view : compiled_.core.outputs) {
    output_names_.Add(view.name);
    outputs_.push_back(
        {view.name, view.columns, !view.order.empty(), view.print_rows, view.print_size});
    const size_t arity = compiled_.core.relations.at(view.relation).columns.size();
    readers_.push_back(std::make_unique<ViewReader>(view, arity, *engine_));
  }
}

Result<std::unique_ptr<DatabaseState>> DatabaseState::Create(Program program,
                                                             const Options& options) {
  Catalog catalog(program);
  for (const auto& [name, seconds] : options.lifetimes) {
    const Status set = catalog.SetLifetime(name, seconds);
    if (set.ok()) continue;
    return Error{"cannot set a lifetime: " + set.error().message, set.error().hint};
  }
  std::vector<View> views = program.views;
  REACHDB_ASSIGN(Compiled compiled, Compile(std::move(program), WantedOutputs(catalog, options),
                                            options.disabled_rewrites));
  auto state = std::make_unique<DatabaseState>(std::move(compiled), std::move(catalog), options);
  state->views_ = std::move(views);
  state->engine_->Begin();
  REACHDB_TRY(state->loader_.Load(state->catalog_, std::exchange(state->compiled_.core.facts, {})));
  return state;
}

Status DatabaseState::Load(InputFiles& files, InputFiles::Missing missing) {
  REACHDB_TRY(files.Assign(compiled_.core, catalog_, missing));
  return files.Load(loader_);
}

Status DatabaseState::Load(std::string_view relation, TableReader& table) {
  REACHDB_ASSIGN(const BaseRelation* const base, catalog_.FindBase(relation));
  return loader_.Load(*base, table);
}

Status DatabaseState::Compute() {
  REACHDB_TRY(engine_->Propagate());
  engine_->Commit();
  facts_.Commit();
  return {};
}

void DatabaseState::ShowOnly(Output output, std::unique_ptr<OutputReader> reader) {
  output_names_ = Names(compiled_.core.names_ignore_case);
  output_names_.Add(output.name);
  outputs_ = {std::move(output)};
  readers_.clear();
  readers_.push_back(std::move(reader));
}

Status DatabaseState::Commit(const Transaction& transaction,
                             const Database::ChangeVisitor& on_change) {
  if (on_change) std::ranges::for_each(readers_, &OutputReader::Watch);
  engine_->Begin();
  if (Status evaluated = Evaluate(transaction); !evaluated.ok()) {
    engine_->Rollback();
    facts_.Rollback();
    return evaluated;
  }
  ReportChanges(readers_, on_change);
  engine_->Commit();
  facts_.Commit();
  if (witnesses_) witnesses_->NoteChange();
  return {};
}

Status DatabaseState::WhatIf(const Transaction& transaction,
                             const Database::ChangeVisitor& on_change) {
  std::vector<std::unique_ptr<OutputReader>> copies;
  for (const std::unique_ptr<OutputReader>& reader : readers_) {
    copies.emplace_back(reader->Clone())->Watch();
  }
  engine_->Begin();
  Status evaluated = Evaluate(transaction);
  if (evaluated.ok()) ReportChanges(copies, on_change);
  engine_->Rollback();
  facts_.Rollback();
  return evaluated;
}

Witnesses& DatabaseState::witnesses() {
  return witnesses_ ? *witnesses_ : witnesses_.emplace(compiled_, *engine_, views_, settings_);
}

Status DatabaseState::Evaluate(const Transaction& transaction) try {
  REACHDB_TRY(facts_.Apply(transaction));
  const Status propagated = engine_->Propagate();
  return propagated.ok() ? Status() : DuringTransaction(propagated.error(), transaction.place);
} catch (const std::bad_alloc&) {
  return Error{"out of memory", "a lower --max-memory stops the work sooner", transaction.place};
}

void DatabaseState::ReportChanges(std::span<const std::unique_ptr<OutputReader>> readers,
                                  const Database::ChangeVisitor& on_change) {
  for (size_t i = 0; i < readers.size(); ++i) {
    const Output& output = outputs_[i];
    Engine::ChangeVisitor visit;
    if (on_change) visit = [&](bool added, const Row& row) { on_change(output, added, row); };
    readers[i]->ScanChanges(visit);
  }
}

Result<const OutputReader*> DatabaseState::FindOutput(std::string_view name) const {
  if (const std::optional<size_t> number = output_names_.Find(name)) return readers_[*number].get();
  return Error{fmt::format("{} is not an output", Quoted(name)),
               output_names_.Suggest(name, "the outputs are")};
}

std::string DatabaseState::Explain() {
  return ToText(compiled_) + "\njoin plans, chosen again whenever sizes change much:\n" +
         engine_->ExplainPlans();
}

Statistics DatabaseState::statistics() const {
  Statistics statistics = engine_->statistics();
  statistics.state_bytes += facts_.bytes();
  return statistics;
}

}  // namespace reachdb
