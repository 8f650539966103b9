#include "database/state.h"

#include <fmt/core.h>

#include <algorithm>
#include <functional>
#include <utility>

#include "base/check.h"
#include "base/text.h"
#include "cluster/cluster.h"
#include "rules/outputs.h"
#include "rules/shape.h"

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

Output DescribeOutput(const View& view) {
  Output output{view.name, view.columns, !view.order.empty(), view.print_rows, view.print_size};
  for (const FileSpec& file : view.files) {
    output.destinations.push_back({file.name.empty() ? view.name + ".csv" : file.name,
                                   file.separator.empty() ? "\t" : file.separator,
                                   file.header.value_or(false), file.quoted});
  }
  if (view.shape) output.spell = std::bind_front(&RowShape::Spell, view.shape);
  return output;
}

std::function<bool(const Progress&)> Interruptible(
    std::function<bool(const Progress&)> on_progress,
    std::shared_ptr<const std::atomic<bool>> interrupted) {
  return [on_progress = std::move(on_progress),
          interrupted = std::move(interrupted)](const Progress& progress) {
    return !interrupted->load() && (!on_progress || on_progress(progress));
  };
}

// A program that asks for nothing gets its top views, so this asks for a relation with no rules.
Result<Compiled> CompileWithoutOutputs(Program program, const Options& options) {
  const std::string nothing = "?nothing";
  program.relations[nothing] = {.accepts_facts = false, .hidden = true};
  program.outputs = {{.name = nothing, .relation = nothing}};
  REACHDB_ASSIGN(Compiled compiled, Compile(std::move(program), {}, options.disabled_rewrites));
  compiled.core.outputs.clear();
  return compiled;
}

}  // namespace

DatabaseState::DatabaseState(Compiled compiled, Catalog catalog, const Options& options,
                             const Setup& setup)
    : compiled_(std::move(compiled)),
      catalog_(std::move(catalog)),
      interrupted_(setup.interrupted ? setup.interrupted : std::make_shared<std::atomic<bool>>()),
      settings_{options.strategy,
                options.limits,
                Interruptible(options.on_progress, interrupted_),
                options.shipping,
                options.threads,
                options.cluster,
                options.on_note,
                [this] { return facts_.bytes(); }},
      engine_(StartEngine(compiled_.core, compiled_.strata, settings_)),
      facts_(catalog_, *engine_),
      loader_(facts_, options.on_note),
      output_names_(compiled_.core.names_ignore_case) {
  catalog_.Bind(compiled_, *engine_);
  for (const View& view : compiled_.core.outputs) {
    output_names_.Add(view.name);
    outputs_.push_back(DescribeOutput(view));
    const size_t arity = compiled_.core.relations.at(view.relation).columns.size();
    readers_.push_back(std::make_unique<ViewReader>(view, arity, *engine_));
  }
}

Result<std::unique_ptr<DatabaseState>> DatabaseState::Create(Program program,
                                                             const Options& options) {
  REACHDB_ASSIGN(auto state, Start(std::move(program), options, {}));
  REACHDB_TRY(state->LoadText());
  return state;
}

Result<std::unique_ptr<DatabaseState>> DatabaseState::Start(Program program, const Options& options,
                                                            const Setup& setup) {
  Catalog catalog(program);
  for (const auto& [name, seconds] : options.lifetimes) {
    const Status set = catalog.SetLifetime(name, seconds);
    if (set.ok()) continue;
    return Error{"cannot set a lifetime: " + set.error().message, set.error().hint};
  }
  std::vector<View> views = program.views;
  std::vector<View> own_outputs = program.outputs;
  REACHDB_ASSIGN(Compiled compiled,
                 setup.without_outputs
                     ? CompileWithoutOutputs(std::move(program), options)
                     : Compile(std::move(program), WantedOutputs(catalog, options),
                               options.disabled_rewrites));
  if (options.on_note) std::ranges::for_each(compiled.warnings, options.on_note);
  auto state =
      std::make_unique<DatabaseState>(std::move(compiled), std::move(catalog), options, setup);
  state->views_ = std::move(views);
  state->own_outputs_ = std::move(own_outputs);
  state->engine_->Begin();
  return state;
}

Status DatabaseState::LoadText() {
  return loader_.Load(catalog_, std::exchange(compiled_.core.facts, {}));
}

Status DatabaseState::Load(InputFiles& files, InputFiles::Missing missing) {
  REACHDB_TRY(files.Assign(compiled_.core, catalog_, missing));
  return files.Load(loader_, *engine_);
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

const std::vector<std::string>& DatabaseState::DefaultOutputs() {
  if (default_outputs_) return *default_outputs_;
  Program program = written();
  program.outputs = own_outputs_;
  program.views = views_;
  const Result<std::vector<View>> outputs = ResolveOutputs(program, *Stratify(program), {});
  std::vector<std::string> names;
  for (const View& view : *outputs) names.push_back(view.name);
  return default_outputs_.emplace(std::move(names));
}

Witnesses& DatabaseState::witnesses() {
  return witnesses_ ? *witnesses_ : witnesses_.emplace(compiled_, *engine_, views_, settings_);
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
