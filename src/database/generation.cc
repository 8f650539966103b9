#include "database/generation.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <iterator>
#include <utility>

#include "base/check.h"
#include "base/limits.h"
#include "base/text.h"
#include "cluster/cluster.h"
#include "database/parsing.h"
#include "durable/entries.h"

namespace reachdb {
namespace {

using durable::Shelf;

bool HasPart(const durable::Recipe& recipe, const Source& part) {
  return std::ranges::any_of(recipe.parts, [&](const Source& held) {
    return held.name == part.name && held.text == part.text;
  });
}

bool HasSameParts(const durable::Recipe& left, const durable::Recipe& right) {
  return left.parts.size() == right.parts.size() &&
         std::ranges::all_of(left.parts, [&](const Source& part) { return HasPart(right, part); });
}

Status Declare(const std::string& name, const std::vector<std::string>& columns,
               std::vector<Shelf>& shelves) {
  if (name.empty() || name.find('?') != std::string::npos || columns.size() > kMaxArity) {
    return Error{"cannot add the relation " + Quoted(name),
                 fmt::format("it needs a name with no `?`, and at most {} columns", kMaxArity)};
  }
  std::vector<Column> named;
  named.reserve(columns.size());
  for (const std::string& column : columns) named.push_back({column});
  auto shelf = std::ranges::find(shelves, name, &Shelf::name);
  if (shelf == shelves.end()) shelf = shelves.insert(shelf, {.name = name});
  shelf->columns.assign(columns.size(), {});
  shelf->is_declared = true;
  InheritNames(shelf->columns, named);
  return {};
}

// The relations that the program is given. An empty one lasts no longer than the parts that name
// it.
Result<std::vector<Shelf>> ShelvesFor(const Blueprint& blueprint) {
  std::vector<Shelf> shelves;
  if (const durable::Contents* past = blueprint.past) {
    const durable::Manifest& manifest = past->manifest();
    const bool keeps_all = HasSameParts(manifest.recipe, blueprint.recipe);
    for (size_t i = 0; i < manifest.shelves.size(); ++i) {
      const Shelf& shelf = manifest.shelves[i];
      if (keeps_all || shelf.is_declared || past->Count(i) > 0) shelves.push_back(shelf);
    }
  }
  for (const auto& [name, columns] : blueprint.relations) {
    REACHDB_TRY(Declare(name, columns, shelves));
  }
  return shelves;
}

// What was said of a part when it was new is not said again.
void PassOnNotes(std::span<const Error> notes, const Blueprint& blueprint, const NoteSink& sink) {
  for (const Error& note : notes) {
    const auto part = std::ranges::find(blueprint.recipe.parts, note.place.file, &Source::name);
    const bool is_old = blueprint.past != nullptr && part != blueprint.recipe.parts.end() &&
                        HasPart(blueprint.past->manifest().recipe, *part);
    if (!is_old) sink(note);
  }
}

// A stored lifetime lapses with its relation, and so does an output.
void DropWhatHasLapsed(const Program& program, Blueprint& blueprint, Options& options) {
  if (blueprint.past == nullptr) return;
  const Catalog catalog(program);
  std::erase_if(blueprint.recipe.lifetimes, [&](const auto& lifetime) {
    return blueprint.past->manifest().recipe.lifetimes.contains(lifetime.first) &&
           !catalog.FindBase(lifetime.first).ok();
  });
  const size_t lapsed = std::erase_if(options.outputs, [&](const std::string& name) {
    return std::ranges::count(blueprint.old_outputs, name) > 0 && !catalog.readable().Find(name);
  });
  if (lapsed > 0 && options.outputs.empty()) blueprint.setup.without_outputs = true;
}

// With no program to name them, the files are relations of their own.
Status ShelveFiles(InputFiles& files, std::vector<Shelf>& shelves) {
  for (const std::string& name : files.loaded_relations()) {
    if (std::ranges::count(shelves, name, &Shelf::name) > 0) continue;
    REACHDB_ASSIGN(const std::vector<Column> columns, files.ColumnsOf(name));
    std::vector<std::string> names;
    for (const Column& column : columns) names.push_back(column.name);
    if (!names.empty()) REACHDB_TRY(Declare(name, names, shelves));
  }
  return {};
}

Error Misfit(const std::string& relation, const Row& row, const Error& why, Span declared) {
  return ErrorAt(declared,
                 fmt::format("the program does not fit the stored fact {}: {}",
                             Quoted(FactText(relation, row)), why.message),
                 "rename the relation in the program, or delete such facts under the old one");
}

}  // namespace

Generation::Generation(std::unique_ptr<DatabaseState> state) : state_(std::move(state)) {
  for (const BaseRelation& base : state_->catalog().bases()) {
    manifest_.shelves.push_back({base.name, base.columns});
  }
}

Result<std::unique_ptr<Generation>> Generation::Load(Blueprint blueprint, Options options) {
  const durable::Contents* const past = blueprint.past;
  REACHDB_ASSIGN(InputFiles files, InputFiles::Find(options));
  REACHDB_ASSIGN(std::vector<Shelf> shelves, ShelvesFor(blueprint));
  if (blueprint.recipe.parts.empty()) REACHDB_TRY(ShelveFiles(files, shelves));
  Assembler assembler(blueprint.recipe, shelves, &files);
  Result<Program> program = assembler.Assemble();
  PassOnNotes(assembler.notes(), blueprint, options.on_note);
  REACHDB_TRY(program);
  DropWhatHasLapsed(*program, blueprint, options);
  options.lifetimes = blueprint.recipe.lifetimes;
  REACHDB_ASSIGN(auto state, DatabaseState::Start(*std::move(program), options, blueprint.setup));

  auto generation = std::make_unique<Generation>(std::move(state));
  durable::Manifest& manifest = generation->manifest_;
  manifest.recipe = std::move(blueprint.recipe);
  manifest.recipe.includes = assembler.includes();
  if (past != nullptr) generation->Inherit(past->manifest().shelves, {});
  generation->Inherit(shelves, assembler.borrowed());
  REACHDB_TRY(generation->Restore(past, options.wall_clock));
  REACHDB_TRY(generation->LoadText(options.on_note));
  if (blueprint.reads_files) REACHDB_TRY(generation->LoadFiles(files, options, past != nullptr));
  if (past != nullptr) {
    generation->is_new_ |= EncodeManifest(manifest) != EncodeManifest(past->manifest());
    generation->version_ = past->moment().version + (generation->is_new_ ? 1 : 0);
  }
  return generation;
}

void Generation::Inherit(std::span<const Shelf> shelves,
                         const std::map<std::string, std::vector<Column>>& borrowed) {
  const Catalog& catalog = state_->catalog();
  const auto heir = [&](const std::string& name, size_t arity) -> Shelf* {
    const Result<const BaseRelation*> base = catalog.FindBase(name);
    if (!base.ok() || (*base)->columns.size() != arity) return nullptr;
    return &manifest_.shelves[*base - catalog.bases().data()];
  };
  for (const Shelf& old : shelves) {
    Shelf* const shelf = heir(old.name, old.columns.size());
    if (shelf == nullptr) continue;
    std::vector<Column> columns = std::move(shelf->columns);
    InheritNames(columns, old.columns);
    *shelf = {shelf->name, std::move(columns), old.is_declared, old.from_text, old.from_files};
  }
  for (const auto& [name, columns] : borrowed) {
    Shelf* const shelf = heir(name, columns.size());
    if (shelf == nullptr) continue;
    const std::vector<Column> numbered = std::exchange(shelf->columns, columns);
    InheritNames(shelf->columns, numbered);
    shelf->is_declared = true;
  }
}

// A clock that is still at 0 has not started, so lifetimes then count from the wall's time.
Status Generation::Restore(const durable::Contents* past, std::optional<double> wall_clock) {
  const double then = past == nullptr ? 0 : past->moment().clock;
  const double now = std::max(then, Lifetimes::Ticks(wall_clock.value_or(0)));
  if (!std::isfinite(now)) return Error{fmt::format("the time {} is out of range", *wall_clock)};
  state_->facts().StartClock(now, wall_clock.has_value());
  const double shift = then == 0 ? now : 0;
  for (size_t shelf = 0; past != nullptr && shelf < past->manifest().shelves.size(); ++shelf) {
    if (past->Count(shelf) == 0) continue;
    const std::string& name = past->manifest().shelves[shelf].name;
    const Result<const BaseRelation*> base = state_->ExpectFacts(name);
    REACHDB_TRY(past->Scan(shelf, [&](const Row& row, double expiry) -> Status {
      is_new_ |= expiry != durable::kNever && (shift > 0 || expiry <= now);
      if (expiry + shift <= now) return {};
      if (!base.ok()) return Misfit(name, row, base.error(), {});
      const BaseRelation& relation = **base;
      if (const Status fits = relation.Check(row); !fits.ok()) {
        return Misfit(name, row, fits.error(), relation.span);
      }
      REACHDB_ASSIGN(const auto effect, state_->facts().Restore(relation, row, expiry + shift));
      if (effect != BaseFacts::Effect::kReplaced) return {};
      return Misfit(name, row, {"another has the same key"}, relation.span);
    }));
  }
  return {};
}

Result<std::vector<uint64_t>> Generation::LoadUnseen(Fingerprints seen,
                                                     const std::function<Status()>& load) {
  std::vector<Shelf>& shelves = manifest_.shelves;
  std::vector<std::vector<uint64_t>> given(shelves.size());
  std::vector<uint64_t> passed_over(shelves.size());
  state_->loader().set_filter([&](const BaseRelation& relation, const Row& row) {
    const auto shelf = static_cast<size_t>(&relation - state_->catalog().bases().data());
    if (shelf >= shelves.size()) return true;  // A hidden relation is part of the program.
    const bool is_seen = std::ranges::binary_search(
        shelves[shelf].*seen, given[shelf].emplace_back(durable::Fingerprint(row)));
    passed_over[shelf] += is_seen ? 1 : 0;
    return !is_seen;
  });
  const Status loaded = load();
  state_->loader().set_filter({});
  REACHDB_TRY(loaded);
  for (size_t shelf = 0; shelf < shelves.size(); ++shelf) {
    std::vector<uint64_t>& prints = given[shelf];
    if (prints.empty() && seen == &Shelf::from_files) continue;  // No file was given this time.
    std::ranges::sort(prints);
    prints.erase(std::ranges::unique(prints).begin(), prints.end());
    shelves[shelf].*seen = std::move(prints);
  }
  return passed_over;
}

Status Generation::LoadText(const NoteSink& on_note) {
  std::vector<std::vector<uint64_t>> before;
  before.reserve(manifest_.shelves.size());
  for (const Shelf& shelf : manifest_.shelves) before.push_back(shelf.from_text);
  REACHDB_TRY(LoadUnseen(&Shelf::from_text, [&] { return state_->LoadText(); }));
  for (size_t shelf = 0; shelf < before.size(); ++shelf) NoteOrphans(shelf, before[shelf], on_note);
  return {};
}

// Whoever edits a fact in a program may expect the old one to go.
void Generation::NoteOrphans(size_t shelf, std::span<const uint64_t> before,
                             const NoteSink& on_note) const {
  const Shelf& now = manifest_.shelves[shelf];
  std::vector<uint64_t> gone;
  std::ranges::set_difference(before, now.from_text, std::back_inserter(gone));
  if (gone.empty() || now.from_text.empty()) return;
  uint64_t count = 0;
  std::string first;
  const BaseRelation& base = state_->catalog().bases()[shelf];
  state_->engine().Scan(base.id, base.columns.size(), [&](const Row& row) {
    if (!std::ranges::binary_search(gone, durable::Fingerprint(row))) return;
    if (count++ == 0) first = FactText(now.name, row);
  });
  if (count == 0) return;
  on_note(ErrorAt(base.span,
                  fmt::format("{} that the program no longer has, as {}, will stay stored",
                              Counted(count, "fact"), Quoted(first)),
                  "a base fact goes only when an update deletes it"));
}

Status Generation::LoadFiles(InputFiles& files, const Options& options, bool has_past) {
  const auto load = [&] {
    return state_->Load(files, has_past || options.inputs_may_be_missing
                                   ? InputFiles::Missing::kLeaveEmpty
                                   : InputFiles::Missing::kFail);
  };
  std::vector<uint64_t> passed_over(manifest_.shelves.size());
  if (options.directory.empty()) {
    REACHDB_TRY(load());
  } else {
    REACHDB_ASSIGN(passed_over, LoadUnseen(&Shelf::from_files, load));
  }
  for (size_t i = 0; i < manifest_.shelves.size(); ++i) {
    Shelf& shelf = manifest_.shelves[i];
    InheritNames(shelf.columns, state_->loader().HeaderOf(shelf.name));
    if (passed_over[i] == 0) continue;
    options.on_note({fmt::format("{} of {} came with the last load, and will not be loaded again",
                                 Counted(passed_over[i], "row"), Quoted(shelf.name)),
                     "the stored facts stand, with the updates made since",
                     {.file = options.directory}});
  }
  return {};
}

Changes Generation::AsReset() const {
  Changes changes{.version = version_, .is_reset = true};
  for (const Output& output : state_->outputs()) {
    std::vector<Row>& rows = changes.outputs[output.name].added;
    (*state_->FindOutput(output.name))->Scan([&](const Row& row) { rows.push_back(row); });
  }
  return changes;
}

durable::Moment Generation::moment() const { return {version_, state_->facts().lifetimes().now()}; }

uint64_t Generation::Count(size_t shelf) const {
  return state_->engine().Count(state_->catalog().bases()[shelf].id);
}

Status Generation::Scan(size_t shelf, const FactVisitor& visit) const {
  const BaseRelation& base = state_->catalog().bases()[shelf];
  const Lifetimes& lifetimes = state_->facts().lifetimes();
  Status visited;
  state_->engine().Scan(base.id, base.columns.size(), [&](const Row& row) {
    if (visited.ok()) visited = visit(row, lifetimes.ExpiryOf(base.id, row));
  });
  return visited;
}

Status Generation::CheckWhole() const {
  REACHDB_TRY(state_->engine().health());
  if (!HasLostFacts(state_->engine())) return {};
  return Error{"base facts were lost with their nodes",
               "open the database again to load them from its folder, or keep more replicas"};
}

}  // namespace reachdb
