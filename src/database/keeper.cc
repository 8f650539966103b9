#include "database/keeper.h"

#include <fmt/core.h>

#include <algorithm>
#include <new>
#include <utility>

#include "base/check.h"
#include "base/text.h"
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

Changes ResetOf(const Generation& generation) {
  Changes changes{.version = generation.moment().version, .is_reset = true};
  for (const Output& output : generation.state().outputs()) {
    std::vector<Row>& rows = changes.outputs[output.name].added;
    (*generation.state().FindOutput(output.name))->Scan([&](const Row& row) {
      rows.push_back(row);
    });
  }
  return changes;
}

}  // namespace

Turn::Turn(const Database& database) : Turn(Keeper::Of(database)) {}

Turn::Turn(Keeper& keeper) : keeper_(&keeper) {
  keeper.mutex_.lock();
  if (keeper.turns_++ == 0) keeper.interrupted_->store(false);
}

Turn::~Turn() {
  --keeper_->turns_;
  keeper_->mutex_.unlock();
}

Status Turn::EngineHealth() const { return keeper_->generation().state().engine().health(); }

Database DatabaseState::Wrap(std::unique_ptr<DatabaseState> state, const Options& options) {
  return Keeper::Wrap(std::move(state), options);
}

DatabaseState& DatabaseState::Of(const Database& database) {
  return Keeper::Of(database).generation().state();
}

Keeper::Keeper(std::unique_ptr<Generation> generation, Options options,
               std::unique_ptr<durable::Store> store)
    : interrupted_(generation->state().interrupted()),
      options_(WithNoteSink(std::move(options))),
      store_(std::move(store)),
      generation_(std::move(generation)) {
  options_.inputs.clear();
  options_.fact_directory.clear();
  options_.tables.clear();
  if (options_.wall_clock) options_.wall_clock = 0;  // Only transactions move it from here on.
  KeepJournal();
}

Database Keeper::Wrap(std::unique_ptr<DatabaseState> state, Options options) {
  auto keeper = std::make_unique<Keeper>(std::make_unique<Generation>(std::move(state)),
                                         std::move(options), nullptr);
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

void Keeper::KeepJournal() {
  if (!store_) return;
  DatabaseState& state = generation_->state();
  state.facts().set_journal([this, first = state.catalog().bases().data()](
                                const BaseRelation& relation, const Row& row, double expiry) {
    journal_.Add(static_cast<size_t>(&relation - first), row, expiry);
  });
}

Status Keeper::health() const {
  if (is_broken_) {
    return Error{"out of memory, at a point where the work could not be undone",
                 "open the database again; what is stored is whole"};
  }
  if (!store_) return generation_->state().engine().health();
  REACHDB_TRY(store_->health());
  // An engine that has lost facts would log the wrong effects.
  return options_.cluster.where.empty() ? generation_->state().engine().health()
                                        : generation_->CheckWhole();
}

Result<uint64_t> Keeper::Apply(const Transaction& transaction,
                               const Database::ChangeVisitor& on_change) {
  const Turn turn(*this);
  REACHDB_TRY(health());
  try {
    REACHDB_TRY(ApplyAndLog(transaction, on_change));
    if (store_) Compact();
  } catch (const std::bad_alloc&) {
    is_broken_ = true;
    return health().error();
  }
  return generation_->moment().version;
}

Status Keeper::ApplyAndLog(const Transaction& transaction,
                           const Database::ChangeVisitor& on_change) {
  DatabaseState& state = generation_->state();
  Changes changes{.version = generation_->moment().version + 1};
  const bool has_subscribers = !subscriptions_.empty();
  const auto collect = [&](const Output& output, bool added, const Row& row) {
    Changes::Rows& rows = changes.outputs[output.name];
    (added ? rows.added : rows.removed).push_back(row);
    if (on_change) on_change(output, added, row);
  };
  const auto log = [&]() -> Status {
    if (!store_) return {};
    REACHDB_TRY(health());
    return store_->Append({changes.version, state.facts().lifetimes().staged_now()}, journal_);
  };
  journal_.Clear();
  REACHDB_TRY(state.Commit(transaction, has_subscribers ? collect : on_change, log));
  generation_->CountVersion();
  REACHDB_TRY(state.engine().health());  // Else the changes were incomplete.
  if (has_subscribers) subscriptions_.Post(std::move(changes));
  return {};
}

// The log still has everything, so a failure here is no failure of the transaction.
void Keeper::Compact() {
  if (!store_->IsBloated(*generation_)) return;
  const Status compacted = store_->Checkpoint(*generation_);
  if (compacted.ok()) return;
  options_.on_note({"the database could not be compacted: " + compacted.error().message,
                    "it needs room for a second copy of its facts, and will try again"});
}

Status Keeper::Sync(uint64_t version) {
  if (store_) REACHDB_TRY(store_->Sync(version));
  subscriptions_.Release(version);
  return {};
}

Status Keeper::WhatIf(const Transaction& transaction, const Database::ChangeVisitor& on_change) {
  const Turn turn(*this);
  if (is_broken_) return health();
  journal_.Clear();
  try {
    return turn.Vouch(generation_->state().WhatIf(transaction, on_change));
  } catch (const std::bad_alloc&) {
    is_broken_ = true;
    return health();
  }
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
    if (!subscriptions_.empty()) reset = ResetOf(*next);
    return {};
  }));
  try {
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
  } catch (const std::bad_alloc&) {
    is_broken_ = true;
    return health().error();
  }
  return generation_->moment().version;
}

Status Keeper::Revise(const Revision& revision) {
  REACHDB_ASSIGN(const uint64_t version, Replace(revision));
  return Sync(version);
}

Result<uint64_t> Keeper::Subscribe(Database::Subscriber subscriber, bool with_rows) {
  if (!subscriber) return Error{"the subscriber is empty"};
  uint64_t number = 0;
  uint64_t version = 0;
  const Status added = WithinMemory([&]() -> Status {
    const Turn turn(*this);
    std::optional<Changes> first;
    if (with_rows) first = ResetOf(*generation_);
    REACHDB_TRY(health());
    version = generation_->moment().version;
    number = subscriptions_.Add(std::move(subscriber), std::move(first));
    return {};
  });
  REACHDB_TRY(added);
  const Status synced = Sync(version);
  if (synced.ok()) return number;
  Unsubscribe(number);
  return synced.error();
}

}  // namespace reachdb
