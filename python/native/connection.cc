// Opening a database, reading it, and changing its program.
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "base/check.h"
#include "bindings.h"
#include "columns.h"
#include "formats/output.h"
#include "formats/table.h"
#include "formats/writers.h"
#include "values.h"
#include "work.h"

namespace reachdb::python {
namespace {

using Where = std::map<size_t, Value>;

// From its text and its name.
ProgramText ToProgram(nb::handle program) {
  return {nb::cast<std::string>(program[0]), ToPath(program[1])};
}

nb::tuple FromProgram(const ProgramText& program) {
  return nb::make_tuple(ToPython(program.text), ToPython(program.name));
}

nb::tuple ReadProgram(nb::handle watcher, nb::handle file) {
  const std::string path = ToPath(file);
  return FromProgram(Work::Run(watcher, [&] { return ProgramText::Read(path, Work::OnNote); }));
}

Connection Open(nb::handle watcher, nb::handle program, nb::handle settings) {
  const ProgramText text = ToProgram(program);
  Options options = ToOptions(settings);
  return Connection(Work::Run(watcher, [&] { return Database::Open(text, std::move(options)); }));
}

Connection Reopen(nb::handle watcher, nb::handle settings) {
  Options options = ToOptions(settings);
  return Connection(Work::Run(watcher, [&] { return Database::Reopen(std::move(options)); }));
}

nb::object PlanProgram(nb::handle watcher, nb::handle program, nb::handle settings) {
  const ProgramText text = ToProgram(program);
  Options options = ToOptions(settings);
  return ToPython(Work::Run(watcher, [&] { return Database::Plan(text, std::move(options)); }));
}

uint64_t Backup(nb::handle watcher, nb::handle folder, nb::handle destination) {
  const std::string from = ToPath(folder);
  const std::string to = ToPath(destination);
  return Work::Run(watcher, [&] { return Database::Backup(from, to); });
}

Columns ReadFile(nb::handle watcher, nb::handle file, const std::vector<std::string>& picked,
                 std::optional<bool> header) {
  const TableFile source(ToPath(file));
  return Work::Run(watcher, [&]() -> Result<Columns> {
    REACHDB_ASSIGN(const auto table,
                   source.Open({.picked = picked, .header = header, .on_note = Work::OnNote}));
    Columns columns(table->column_names());
    Row row;
    for (uint64_t rows = 1;; ++rows) {
      REACHDB_ASSIGN(const bool more, table->Next(row));
      if (!more) return columns;
      if (rows % 4096 == 0 && !Work::OnProgress({.rows = rows})) return Error{"cancelled"};
      columns.Append(row);
    }
  });
}

Where ToWhere(const nb::dict& values) {
  Where where;
  for (const auto [column, value] : values)
    where[nb::cast<size_t>(column)] = OrRaise(ToValue(value));
  return where;
}

const Output* FindOutput(Database& database, const std::string& name) {
  for (const Output& output : database.outputs()) {
    if (output.name == name) return &output;
  }
  return nullptr;
}

Status Visit(Database& database, const std::string& name, const Where& where,
             const Database::RowVisitor& visit) {
  if (where.empty() && FindOutput(database, name) != nullptr) return database.Scan(name, visit);
  REACHDB_TRY(database.Read(name, visit, where));
  return {};
}

Columns ReadRows(Connection& self, nb::handle watcher, const std::string& name,
                 const std::vector<std::string>& names, const nb::dict& values) {
  const Where where = ToWhere(values);
  Columns columns(names);
  Work::Run(watcher, [&] {
    return Visit(*self, name, where, [&](const Row& row) { columns.Append(row); });
  });
  return columns;
}

uint64_t CountRows(Connection& self, nb::handle watcher, const std::string& name,
                   const nb::dict& values) {
  const Where where = ToWhere(values);
  return Work::Run(watcher, [&]() -> Result<uint64_t> {
    if (where.empty() && FindOutput(*self, name) != nullptr) return self->Count(name);
    uint64_t count = 0;
    REACHDB_TRY(self->Read(name, [&](const Row&) { ++count; }, where));
    return count;
  });
}

void WriteRows(Connection& self, nb::handle watcher, const std::string& name,
               const std::vector<std::string>& names, nb::handle file, uint8_t format) {
  const std::string path = ToPath(file);
  Work::Run(watcher, [&]() -> Status {
    const Output* const output = FindOutput(*self, name);
    REACHDB_ASSIGN(OutputFile written, OutputFile::Create(path));
    const auto writer = MakeRowWriter(static_cast<RowFormat>(format), written);
    writer->Begin({name, names, false, output != nullptr && output->ordered});
    REACHDB_TRY(Visit(*self, name, {}, [&](const Row& row) {
      output != nullptr && output->spell ? writer->Write(output->spell(row, false))
                                         : writer->Write(row);
    }));
    return writer->End();
  });
}

nb::tuple Ask(Connection& self, nb::handle watcher, nb::handle question) {
  const ProgramText text = ToProgram(question);
  bool ordered = false;
  Columns columns = Work::Run(watcher, [&]() -> Result<Columns> {
    REACHDB_ASSIGN(const Answer answer, self->Ask(text));
    const Output& output = answer.output;
    ordered = output.ordered;
    Columns found(output.columns);
    for (const Row& row : answer.rows) found.Append(row);
    return found;
  });
  return nb::make_tuple(std::move(columns), ordered);
}

void Revise(Connection& self, nb::handle watcher, nb::handle parts,
            const std::optional<std::vector<std::string>>& outputs) {
  Revision revision{.program = std::vector<ProgramText>(), .outputs = outputs};
  for (const nb::handle part : parts) revision.program->push_back(ToProgram(part));
  Work::Run(watcher, [&] { return self->Revise(revision); });
}

nb::dict Figures(Connection& self) {
  const Statistics statistics = self->statistics();
  nb::dict figures;
  figures["rows"] = statistics.rows;
  figures["rows_touched"] = statistics.rows_touched;
  figures["state_bytes"] = statistics.state_bytes;
  figures["provenance_bytes_per_row"] = statistics.provenance_bytes_per_row;
  figures["messages"] = statistics.messages;
  figures["bytes"] = statistics.bytes;
  figures["simulated_seconds"] = statistics.simulated_seconds;
  figures["partial"] = statistics.partial;
  return figures;
}

nb::list DescribeOutputs(Connection& self) {
  return ListOf(self->outputs(), [](const Output& output) {
    return nb::make_tuple(ToPython(output.name), ListOf(output.columns), output.ordered);
  });
}

nb::list DescribeRelations(Connection& self) {
  return ListOf(self->relations(), [](const RelationInfo& relation) {
    return nb::make_tuple(ToPython(relation.name), ListOf(relation.columns), relation.takes_facts,
                          relation.has_rules);
  });
}

void Close(Connection& self, nb::handle watcher) {
  Work::Run(watcher, [&] {
    self.Close();
    return Status();
  });
}

}  // namespace

void BindConnection(nb::module_& module) {
  nb::class_<Connection>(module, "Connection")
      .def("close", Close)
      .def("read", ReadRows)
      .def("count", CountRows)
      .def("write", WriteRows)
      .def("ask", Ask)
      .def("revise", Revise)
      .def("outputs", DescribeOutputs)
      .def("relations", DescribeRelations)
      .def("statistics", Figures)
      .def("program", [](Connection& self) { return ListOf(self->program(), FromProgram); })
      .def("plan", [](Connection& self) { return ToPython(self->Explain()); })
      .def("version", [](Connection& self) { return self->version(); })
      .def("now", [](Connection& self) { return self->now(); })
      .def("next_expiry", [](Connection& self) { return self->next_expiry(); });
  module.def("read_program", ReadProgram);
  module.def("read_file", ReadFile);
  module.def("open", Open);
  module.def("reopen", Reopen);
  module.def("plan", PlanProgram);
  module.def("backup", Backup);
}

}  // namespace reachdb::python
