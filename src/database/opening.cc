// How a Keeper comes by a generation: at its opening, and at each revision.

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "base/check.h"
#include "base/memory.h"
#include "base/text.h"
#include "database/keeper.h"
#include "database/turn.h"

namespace reachdb {
namespace {

Options WithNoteSink(Options options) {
  if (!options.on_note) options.on_note = [](const Error&) {};
  return options;
}

// Parts that were added to a program stay with it for as long as it is the same.
durable::Recipe RecipeFor(const ProgramText* program, const Options& options,
                          const durable::Contents* past) {
  durable::Recipe recipe = past != nullptr ? past->manifest().recipe : durable::Recipe();
  if (program == nullptr) {
    for (const auto& [name, value] : options.parameters) recipe.parameters[name] = value;
    for (const auto& [name, seconds] : options.lifetimes) recipe.lifetimes[name] = seconds;
    return recipe;
  }
  std::vector<Source>& parts = recipe.parts;
  if (parts.empty() || parts.front().text != program->text) {
    if (parts.size() > 1) {
      options.on_note({.message = fmt::format("this replaces the stored program, which had {}",
                                              Counted(parts.size(), "part")),
                       .place = {.file = program->name}});
    }
    parts.assign(1, {});
  }
  parts.front() = {program->name, program->text};
  return {std::move(parts), {}, options.parameters, options.lifetimes};
}

std::vector<std::string> OutputNames(const Generation& generation) {
  std::vector<std::string> names;
  for (const Output& output : generation.state().outputs()) names.push_back(output.name);
  return names;
}

}  // namespace

Database Keeper::Wrap(std::unique_ptr<DatabaseState> state, Options options) {
  auto keeper = std::make_unique<Keeper>(std::make_unique<Generation>(std::move(state)),
                                         WithNoteSink(std::move(options)), nullptr);
  keeper->has_text_ = false;
  return Database(std::move(keeper));
}

Result<Database> Keeper::Open(const ProgramText* program, Options options,
                              std::unique_ptr<durable::Folder> folder, Newness newness) {
  options = WithNoteSink(std::move(options));
  std::unique_ptr<durable::Store> store;
  std::unique_ptr<durable::Image> image;
  if (folder) {
    if (newness == Newness::kRefused && !HoldsDatabase(*folder)) return NoDatabase(*folder);
    options.directory = folder->path();
    store = std::make_unique<durable::Store>(std::move(folder));
    REACHDB_ASSIGN(image, store->Recover(options.on_note));
  }
  const bool names_files = !options.inputs.empty() || !options.fact_directory.empty();
  REACHDB_ASSIGN(auto generation,
                 Generation::Load({.recipe = RecipeFor(program, options, image.get()),
                                   .past = image.get(),
                                   .reads_files = program != nullptr || names_files},
                                  options));
  const bool is_unsaved = store && (!image || generation->is_new());
  image.reset();
  REACHDB_TRY(generation->state().Compute());
  if (is_unsaved) REACHDB_TRY(store->Checkpoint(*generation));
  return Database(
      std::make_unique<Keeper>(std::move(generation), std::move(options), std::move(store)));
}

Result<std::string> Keeper::Plan(const ProgramText& program, Options options) {
  options = WithNoteSink(std::move(options));
  options.inputs_may_be_missing = true;
  std::unique_ptr<durable::Image> image;
  if (!options.directory.empty()) {
    REACHDB_ASSIGN(image, durable::ReadUnclaimed(*durable::FolderOnDisk(options.directory)));
  }
  REACHDB_ASSIGN(
      const auto generation,
      Generation::Load({RecipeFor(&program, options, image.get()), image.get()}, options));
  return generation->state().Explain();
}

Result<std::unique_ptr<Generation>> Keeper::Regenerate(const Revision& revision) const {
  if (!has_text_) return Error{"the program of a path query cannot be revised"};
  REACHDB_TRY(health());
  REACHDB_TRY(generation_->CheckWhole());
  const bool without_outputs = revision.outputs ? revision.outputs->empty() : has_no_outputs_;
  Blueprint blueprint{.recipe = generation_->manifest().recipe,
                      .past = generation_.get(),
                      .relations = revision.relations,
                      .old_outputs = OutputNames(*generation_),
                      .setup = {interrupted_, without_outputs},
                      .reads_files = false};
  if (revision.program) {
    durable::Recipe& recipe = blueprint.recipe;
    const std::vector<Source> before = std::exchange(recipe.parts, {});
    for (const ProgramText& part : *revision.program) {
      recipe.parts.push_back({part.name, part.text});
      const auto old = std::ranges::find(before, part.name, &Source::name);
      if (old != before.end() && old->text == part.text) continue;
      std::erase_if(recipe.includes, [&](const auto& one) { return one.first.first == part.name; });
    }
  }
  Options options = options_;
  if (revision.outputs) options.outputs = *revision.outputs;
  REACHDB_ASSIGN(auto next, Generation::Load(std::move(blueprint), std::move(options)));
  REACHDB_TRY(generation_->CheckWhole());
  REACHDB_TRY(next->state().Compute());
  if (!next->is_new()) next->CountVersion();
  return next;
}

// If only the outputs change, the file needs no more than the version.
Result<uint64_t> Keeper::Replace(const Revision& revision) {
  const Turn turn(*this);
  std::unique_ptr<Generation> next;
  std::optional<Changes> reset;
  REACHDB_TRY(WithinMemory([&]() -> Status {
    REACHDB_ASSIGN(next, Regenerate(revision));
    if (!subscriptions_.empty()) reset = next->AsReset();
    return {};
  }));
  const Status done = Irrevocably([&]() -> Status {
    if (store_) {
      REACHDB_TRY(next->is_new() ? store_->Checkpoint(*next) : store_->Append(next->moment(), {}));
    }
    generation_ = std::move(next);
    KeepJournal();
    if (revision.outputs || !options_.outputs.empty()) {
      options_.outputs = OutputNames(*generation_);
      has_no_outputs_ = options_.outputs.empty();
    }
    if (reset) subscriptions_.Post(*std::move(reset));
    return {};
  });
  REACHDB_TRY(done);
  return generation_->moment().version;
}

Status Keeper::Revise(const Revision& revision) {
  REACHDB_ASSIGN(const uint64_t version, Replace(revision));
  return Sync(version);
}

}  // namespace reachdb
