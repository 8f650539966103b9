#include "database/input_files.h"

#include <fmt/core.h>

#include <memory>
#include <set>
#include <utility>

#include "base/check.h"
#include "base/text.h"
#include "database/shaped_table.h"

namespace reachdb {
namespace {

Names StemsOf(const FactFiles& files, bool ignore_case) {
  Names stems(ignore_case);
  for (const auto& entry : files) stems.Add(entry.first);
  return stems;
}

}  // namespace

Result<InputFiles> InputFiles::Find(const Options& options) {
  InputFiles files;
  files.named_ = options.inputs;
  files.directory_ = options.fact_directory;
  files.tables_ = options.tables;
  files.header_ = options.header;
  files.on_note_ = options.on_note;
  if (!files.directory_.empty()) {
    REACHDB_ASSIGN(files.found_, ListFactFiles(files.directory_));
  }
  return files;
}

std::vector<std::string> InputFiles::loaded_relations() const {
  std::set<std::string> relations;
  for (const Input& input : named_) relations.insert(input.relation);
  for (const auto& entry : found_) relations.insert(entry.first);
  return {relations.begin(), relations.end()};
}

// Only SQL asks, and its names ignore case.
Result<std::vector<Column>> InputFiles::ColumnsOf(const std::string& relation) {
  for (const Input& input : named_) {
    if (Lowered(input.relation) != Lowered(relation)) continue;
    return FileAt(input.path).Survey({.picked = input.columns, .header = header_});
  }
  const Names stems = StemsOf(found_, true);
  const std::optional<size_t> stem = stems.Find(relation);
  if (!stem) return Error{fmt::format("no file was given for {}", Quoted(relation))};
  return FileAt(found_.at(stems[*stem]).front()).Survey({.header = header_});
}

Status InputFiles::Assign(const Program& program, const Catalog& catalog, Missing missing) {
  std::set<const BaseRelation*> given;
  for (const Input& input : named_) {
    const Result<const BaseRelation*> relation = catalog.FindBase(input.relation);
    if (!relation.ok()) return PlacedAt(relation.error(), {.file = input.path});
    Add(**relation, input.path).picked = input.columns;
    given.insert(*relation);
  }
  const Names stems = StemsOf(found_, program.names_ignore_case);
  for (const BaseRelation& relation : catalog.bases()) {
    if (given.contains(&relation)) continue;
    if (relation.requires_file) {
      for (const FileSpec& spec : relation.files)
        REACHDB_TRY(AssignRequired(relation, spec, missing));
    } else if (!directory_.empty() && !program.declares_inputs) {
      AssignFound(relation, stems);
    }
  }
  return {};
}

// With no fact directory the file is looked for in the working directory, as Soufflé does.
Status InputFiles::AssignRequired(const BaseRelation& relation, const FileSpec& spec,
                                  Missing missing) {
  const auto found = spec.name.empty() ? found_.find(relation.name) : found_.end();
  const std::string name = spec.name.empty() ? relation.name + ".facts" : spec.name;
  const std::string path =
      found != found_.end() ? found->second.front() : PathWithin(directory_, name);
  if (FileExists(path)) {
    TableOptions& options = Add(relation, spec.table.empty() ? path : path + "#" + spec.table);
    options.separator = spec.separator;
    options.quoted = spec.quoted;
    options.picked = spec.picked;
    if (spec.header) options.header = spec.header;
    return {};
  }
  if (missing == Missing::kLeaveEmpty && directory_.empty()) return {};
  return ErrorAt(
      relation.span,
      fmt::format("{} is an input, but there is no file {}", Quoted(relation.name), Quoted(path)),
      fmt::format(
          "give its folder with -F, or the file with `-i {}=FILE`; /dev/null starts it empty",
          relation.name));
}

void InputFiles::AssignFound(const BaseRelation& relation, const Names& stems) {
  const std::optional<size_t> stem = stems.Find(relation.name);
  if (!stem) {
    if (relation.has_twin || relation.has_facts) return;
    on_note_({fmt::format("{} has no .facts, .csv or .tsv file here, and starts empty",
                          Quoted(relation.name)),
              stems.List("there are files for"),
              {.file = directory_}});
    return;
  }
  const std::vector<std::string>& paths = found_.at(stems[*stem]);
  const Place place{.file = paths.front()};
  if (paths.size() > 1) {
    on_note_({fmt::format("{} is loaded from this file, and not from {}", Quoted(relation.name),
                          Quoted(paths[1])),
              "", place});
  }
  if (relation.has_twin && paths.front().ends_with(".csv")) {
    on_note_({fmt::format("these rows become base facts of {}, beside those that its rules derive",
                          Quoted(relation.name)),
              "if this is the output of an earlier run, keep it out of the fact directory", place});
  }
  Add(relation, paths.front());
}

TableOptions& InputFiles::Add(const BaseRelation& relation, const std::string& path) {
  assignments_.push_back(
      {&relation, path, {.expected = relation.columns, .header = header_, .on_note = on_note_}});
  return assignments_.back().options;
}

TableFile& InputFiles::FileAt(const std::string& path) {
  return files_.try_emplace(path, path, tables_).first->second;
}

Result<SharedReports> InputFiles::OfferToNodes(const Loader& loader, Engine& engine) const {
  std::vector<SharedInput> inputs;
  std::vector<size_t> positions;
  for (size_t position = 0; position < assignments_.size(); ++position) {
    const auto& [relation, path, options] = assignments_[position];
    if (relation->shape || tables_.contains(path) || !loader.MayBeBypassed(*relation)) continue;
    inputs.push_back({relation->id, path, options});
    positions.push_back(position);
  }
  REACHDB_ASSIGN(SharedReports offered, LoadInShares(engine, inputs));
  SharedReports reports(assignments_.size());
  for (size_t i = 0; i < offered.size(); ++i) reports[positions[i]] = std::move(offered[i]);
  return reports;
}

Status InputFiles::Load(Loader& loader, Engine& engine) {
  REACHDB_ASSIGN(const SharedReports reports, OfferToNodes(loader, engine));
  for (size_t position = 0; const auto& [relation, path, options] : assignments_) {
    if (const std::optional<ShareReport>& report = reports[position++]) {
      loader.SetHeader(*relation, report->column_names);
      for (const Error& note : report->notes) on_note_(note);
    } else {
      const TableFile& file = FileAt(path);
      REACHDB_ASSIGN(
          const std::unique_ptr<TableReader> table,
          relation->shape ? OpenShaped(file, options, *relation->shape) : file.Open(options));
      REACHDB_TRY(loader.Load(*relation, *table));
    }
    loader.origins().AddFile(relation->name, path, options);
  }
  return {};
}

}  // namespace reachdb
