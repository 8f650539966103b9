// Building transactions, and committing them.
#include "formats/updates.h"

#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>

#include <iterator>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "base/check.h"
#include "bindings.h"
#include "columns.h"
#include "reachdb/memory_table.h"
#include "reachdb/transaction.h"
#include "values.h"
#include "work.h"

namespace reachdb::python {
namespace {

Update::Kind KindOf(bool insert) { return insert ? Update::Kind::kInsert : Update::Kind::kDelete; }

Transaction OfRows(const std::string& relation, bool insert, std::optional<double> lifetime,
                   nb::handle rows, const std::string& label) {
  Transaction transaction;
  ForEachRow(rows, label, [&](Row row, Place place) {
    transaction.updates.push_back(
        {KindOf(insert), relation, std::move(row), lifetime, std::move(place)});
  });
  return transaction;
}

Transaction OfInputs(Connection& connection, nb::handle watcher, nb::handle settings, bool insert,
                     std::optional<double> lifetime) {
  const Options options = ToOptions(settings);
  return Work::Run(watcher, [&]() -> Result<Transaction> {
    Transaction transaction;
    for (const Input& input : options.inputs) {
      REACHDB_ASSIGN(std::vector<Row> rows, ReadInput(*connection, input, options));
      transaction.place.file = input.path;
      transaction.updates.reserve(transaction.updates.size() + rows.size());
      for (Row& row : rows) {
        transaction.updates.push_back({KindOf(insert), input.relation, std::move(row), lifetime});
      }
    }
    return transaction;
  });
}

nb::list OfText(const std::string& text) {
  nb::list transactions;
  for (Transaction& each : OrRaise(ParseUpdates(text))) transactions.append(std::move(each));
  return transactions;
}

// Leaves `later` empty.
void Absorb(Transaction& self, Transaction& later) {
  if (later.time) self.time = later.time;
  self.updates.insert(self.updates.end(), std::make_move_iterator(later.updates.begin()),
                      std::make_move_iterator(later.updates.end()));
  later = {};
}

// The added and the removed rows of each output that changed.
class NetChange {
 public:
  void Record(const Output& output, bool added, const Row& row) {
    if (&output != last_output_) {
      last_output_ = &output;
      last_ = &outputs_.try_emplace(output.name, output.columns, output.columns).first->second;
    }
    (added ? last_->first : last_->second).Append(row);
  }

  nb::dict Take() {
    nb::dict taken;
    for (auto& [name, sides] : outputs_) {
      taken[ToPython(name)] = nb::make_tuple(std::move(sides.first), std::move(sides.second));
    }
    return taken;
  }

  Database::ChangeVisitor Recorder() {
    return [this](const Output& output, bool added, const Row& row) { Record(output, added, row); };
  }

 private:
  using Sides = std::pair<Columns, Columns>;

  std::map<std::string, Sides> outputs_;
  const Output* last_output_ = nullptr;
  Sides* last_ = nullptr;
};

// The change is appended to `outbox` and not returned, so that a signal that arrives too late to
// stop the commit cannot make Python drop it.
void Commit(Connection& connection, nb::handle watcher, const Transaction& transaction,
            nb::list outbox) {
  NetChange change;
  Work::Run(watcher, [&] { return connection->Commit(transaction, change.Recorder()); });
  outbox.append(change.Take());
}

void CommitQuietly(Connection& connection, nb::handle watcher, const Transaction& transaction) {
  Work::Run(watcher, [&] { return connection->Commit(transaction); });
}

nb::dict WhatIf(Connection& connection, nb::handle watcher, const Transaction& transaction) {
  NetChange change;
  Work::Run(watcher, [&] { return connection->WhatIf(transaction, change.Recorder()); });
  return change.Take();
}

UpdateReader OpenStream(nb::handle watcher, nb::handle file) {
  const std::string path = ToPath(file);
  return Work::Run(watcher, [&] { return UpdateReader::Open(path, Work::OnNote); });
}

std::optional<Transaction> NextInStream(UpdateReader& self, nb::handle watcher) {
  Transaction transaction;
  if (!Work::Run(watcher, [&] { return self.Next(transaction); })) return std::nullopt;
  return transaction;
}

}  // namespace

void BindUpdates(nb::module_& module) {
  nb::class_<Transaction>(module, "Updates")
      .def(nb::init<>())
      .def_static("of_rows", OfRows)
      .def_static("of_inputs", OfInputs)
      .def_static("of_text", OfText)
      .def("absorb", Absorb)
      .def_rw("time", &Transaction::time);
  nb::class_<UpdateReader>(module, "Stream")
      .def_static("open", OpenStream)
      .def("next", NextInStream);
  module.def("commit", Commit);
  module.def("commit_quietly", CommitQuietly);
  module.def("what_if", WhatIf);
}

}  // namespace reachdb::python
