#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "database/state.h"
#include "durable/contents.h"
#include "reachdb/options.h"

namespace reachdb {

// What a generation is made from.
struct Blueprint {
  durable::Recipe recipe;
  const durable::Contents* past = nullptr;  // Gives the facts, the clock and the version.
  std::map<std::string, std::vector<std::string>> relations;  // As in Revision.
  std::vector<std::string> old_outputs;  // Each is left out if the program now lacks it.
  DatabaseState::Setup setup;
  bool reads_files = true;  // Those that the options give, and those that the program requires.
};

// A database under one program. Opening, reopening and revising all make a new one from the
// contents of the last, so that a failure leaves the last as it was.
class Generation final : public durable::Contents {
 public:
  // Compiles and loads the facts, but derives nothing: that is state().Compute().
  static Result<std::unique_ptr<Generation>> Load(Blueprint blueprint, Options options);
  // With no program of its own to tell of.
  explicit Generation(std::unique_ptr<DatabaseState> state);

  DatabaseState& state() const { return *state_; }
  // Whether it has other contents than its past, and so the next version.
  bool is_new() const { return is_new_; }
  void CountVersion() { ++version_; }
  // All the rows of its outputs, as a subscriber is told of them.
  Changes AsReset() const;

  const durable::Manifest& manifest() const override { return manifest_; }
  durable::Moment moment() const override;
  uint64_t Count(size_t shelf) const override;
  Status Scan(size_t shelf, const FactVisitor& visit) const override;
  Status CheckWhole() const override;

 private:
  using Fingerprints = std::vector<uint64_t> durable::Shelf::*;

  void Inherit(std::span<const durable::Shelf> shelves,
               const std::map<std::string, std::vector<Column>>& borrowed);
  Status Restore(const durable::Contents* past, std::optional<double> wall_clock);
  Status LoadText(const NoteSink& on_note);
  Status LoadFiles(InputFiles& files, const Options& options, bool has_past);
  // Runs `load` so that it inserts only the facts that are not among `seen`, which become those
  // that it gave. Returns the number passed over for each shelf.
  Result<std::vector<uint64_t>> LoadUnseen(Fingerprints seen, const std::function<Status()>& load);
  void NoteOrphans(size_t shelf, std::span<const uint64_t> before, const NoteSink& on_note) const;

  std::unique_ptr<DatabaseState> state_;
  durable::Manifest manifest_;  // Its shelves are in the order of the catalog's bases.
  uint64_t version_ = 0;
  bool is_new_ = false;
};

}  // namespace reachdb
