#include "formats/table.h"

#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>

#include "base/check.h"
#include "base/text.h"
#include "formats/compression.h"
#include "formats/encoding.h"
#include "formats/projection.h"
#include "formats/raw_table.h"
#include "formats/shares.h"

namespace reachdb {
namespace {

constexpr size_t kSniffedBytes = 64U << 10;

struct Format {
  std::string_view extensions;  // Each between dots. They decide where the contents do not.
  bool (*looks_like)(std::string_view start);
  OpenedTable (*open)(ByteStream bytes, const TableRequest& request);
};

constexpr auto kFormats = std::to_array<Format>({
    {".sqlite.sqlite3.", LooksLikeSqlite, OpenSqlite},
    {".osm.pbf.", LooksLikeOsm, OpenOsm},
    {".graphml.", LooksLikeGraphMl, OpenGraphMl},
    {".gml.", LooksLikeGml, OpenGml},
    {".gr.dimacs.", LooksLikeDimacs, OpenDimacs},
    {".jsonl.ndjson.json.", LooksLikeJson, OpenJson},
});

// Files that people try, and how they start.
struct ForeignFormat {
  std::string_view magic;
  std::string_view name;
  std::string_view hint;
};

constexpr auto kForeignFormats = std::to_array<ForeignFormat>({
    {"PK\3\4", "a zip archive or a workbook", "unzip it, or save the sheet as CSV"},
    {"\xd0\xcf\x11\xe0", "an Excel workbook", "save the sheet as CSV"},
    {"\3757zXZ", "an xz archive", "read it through a pipe: <(xz -dc FILE)"},
    {"PAR1\x15", "a Parquet file", "export it as CSV"},
    {"version https://git-lfs", "a Git LFS pointer", "fetch the file itself with `git lfs pull`"},
    {"digraph ", "a Graphviz drawing", "convert it with `gv2gml`"},
    {"<?xml", "XML other than GraphML or OpenStreetMap", "convert it to GraphML or CSV"},
    {"<!DOCTYPE", "a web page", "did a download fail?"},
    {"<!doctype", "a web page", "did a download fail?"},
    {"<html", "a web page", "did a download fail?"},
});

bool ListsExtension(std::string_view list, const std::string& extension) {
  return list.find("." + extension + ".") != std::string_view::npos;
}

std::string ExtensionOf(std::string_view path) {
  std::string name = Lowered(path.substr(path.rfind('/') + 1));
  for (size_t dot = name.rfind('.'); dot != std::string::npos; dot = name.rfind('.')) {
    std::string extension = name.substr(dot + 1);
    if (!ListsExtension(".gz.gzip.bz2.zst.zstd.", extension)) return extension;
    name.resize(dot);
  }
  return "";
}

// A file whose own name holds a `#` wins over a part of another.
std::pair<std::string, std::string> SplitPart(const std::string& name) {
  if (PathExists(name)) return {name, ""};
  size_t mark = name.rfind('#');
  for (size_t at = name.find('#'); at < mark; at = name.find('#', at + 1)) {
    if (IsRegularFile(name.substr(0, at))) mark = at;
  }
  if (mark == std::string::npos || mark == 0) return {name, ""};
  return {name.substr(0, mark), name.substr(mark + 1)};
}

Status RefuseForeignFormat(const ByteStream& bytes, std::string_view start) {
  for (const ForeignFormat& format : kForeignFormats) {
    if (!start.starts_with(format.magic)) continue;
    return bytes.Fault(fmt::format("this is {}, which reachdb does not read", format.name),
                       std::string(format.hint));
  }
  constexpr size_t kTarMagicOffset = 257;
  if (start.find(std::string_view("ustar\0", 6)) == kTarMagicOffset ||
      start.find(std::string_view("ustar  \0", 8)) == kTarMagicOffset) {
    return bytes.Fault("this is a tar archive", "unpack it, and name the file inside");
  }
  const auto controls =
      std::ranges::count_if(start, [](char byte) { return byte > 0 && byte < 8; });
  const bool only_zeros = !start.empty() && start.find_first_not_of('\0') == std::string_view::npos;
  if (only_zeros || (start.find('\0') != std::string_view::npos && controls > 0)) {
    return bytes.Fault("this is not text, nor any other format that reachdb reads");
  }
  return {};
}

const Format* FindFormat(std::string_view start, const std::string& extension) {
  // A row of such a file could hold anything.
  if (ListsExtension(".facts.csv.tsv.", extension) && !LooksLikeSqlite(start)) return nullptr;
  for (const Format& format : kFormats) {
    if (format.looks_like(start)) return &format;
  }
  for (const Format& format : kFormats) {
    if (ListsExtension(format.extensions, extension)) return &format;
  }
  return nullptr;
}

// Tells whether the bytes now differ from the file's.
Result<bool> DecodeStream(ByteStream& bytes) {
  REACHDB_ASSIGN(const bool compressed, Decompress(bytes));
  REACHDB_ASSIGN(const bool narrowed, NarrowToUtf8(bytes));
  return compressed || narrowed;
}

Result<std::string_view> Sniff(ByteStream& bytes) {
  REACHDB_ASSIGN(std::string_view start, bytes.Peek(kSniffedBytes));
  if (start.starts_with(kByteOrderMark)) start.remove_prefix(kByteOrderMark.size());
  return start;
}

Result<bool> IsPlainlyDelimited(ByteStream bytes, const std::string& extension) {
  REACHDB_ASSIGN(const bool decoded, DecodeStream(bytes));
  if (decoded) return false;
  REACHDB_ASSIGN(const std::string_view start, Sniff(bytes));
  return FindFormat(start, extension) == nullptr;
}

OpenedTable OpenRawTable(ByteStream bytes, TableRequest request) {
  REACHDB_ASSIGN(const bool decoded, DecodeStream(bytes));
  if (decoded) request.path.clear();
  REACHDB_ASSIGN(const std::string_view start, Sniff(bytes));
  if (const Format* format = FindFormat(start, request.extension)) {
    return format->open(std::move(bytes), request);
  }
  REACHDB_TRY(RefuseForeignFormat(bytes, start));
  return OpenDelimited(std::move(bytes), request);
}

Result<std::unique_ptr<Projection>> OpenProjection(const std::string& name,
                                                   std::shared_ptr<const Descriptor> file,
                                                   const std::shared_ptr<const MemoryTable>& memory,
                                                   const TableOptions& options) {
  if (memory != nullptr) {
    REACHDB_ASSIGN(auto raw, OpenMemory(name, memory, options));
    return Projection::Make(std::move(raw), options);
  }
  const auto [path, part] = SplitPart(name);
  if (file == nullptr) {
    REACHDB_ASSIGN(file, Descriptor::ForReading(path));
  } else if (lseek(file->number(), 0, SEEK_SET) != 0) {
    return SystemError("read", path, errno);
  }
  TableRequest request{IsRegularFile(path) ? path : "", ExtensionOf(path), part, options};
  REACHDB_ASSIGN(auto raw,
                 OpenRawTable(ByteStream(InputName(path), std::move(file)), std::move(request)));
  return Projection::Make(std::move(raw), options);
}

}  // namespace

Result<std::unique_ptr<Projection>> OpenProjection(const std::string& name,
                                                   const TableOptions& options) {
  return OpenProjection(name, nullptr, nullptr, options);
}

std::optional<FileTraits> InspectTable(const std::string& name) {
  const std::string path = SplitPart(name).first;
  if (!IsRegularFile(path)) return std::nullopt;
  const Result<std::shared_ptr<const Descriptor>> file = Descriptor::ForReading(path);
  struct stat status{};
  if (!file.ok() || fstat((*file)->number(), &status) != 0) return std::nullopt;
  const Result<bool> is_divisible = IsPlainlyDelimited(ByteStream(path, *file), ExtensionOf(path));
  if (!is_divisible.ok()) return std::nullopt;
  constexpr uint64_t kNanoseconds = 1'000'000'000;
  return FileTraits{static_cast<uint64_t>(status.st_size),
                    (static_cast<uint64_t>(status.st_mtim.tv_sec) * kNanoseconds) +
                        static_cast<uint64_t>(status.st_mtim.tv_nsec),
                    *is_divisible};
}

TableFile::TableFile(std::string name, const MemoryTables& tables) : name_(std::move(name)) {
  if (const auto found = tables.find(name_); found != tables.end()) memory_ = found->second;
}

Result<std::unique_ptr<TableReader>> TableFile::Open(const TableOptions& options) const {
  REACHDB_ASSIGN(std::unique_ptr<TableReader> table,
                 OpenProjection(name_, copy_, memory_, options));
  return table;
}

Result<std::vector<Column>> TableFile::Survey(const TableOptions& options) {
  if (const std::string path = SplitPart(name_).first; !copy_ && !memory_ && IsPipe(path)) {
    REACHDB_ASSIGN(auto pipe, Descriptor::ForReading(path));
    ByteStream bytes(InputName(path), std::move(pipe));
    REACHDB_ASSIGN(copy_, CopyToTemporaryFile(bytes));
  }
  TableOptions quiet = options;
  quiet.on_note = nullptr;
  REACHDB_ASSIGN(const auto table, OpenProjection(name_, copy_, memory_, quiet));
  Row row;
  for (bool more = true; more;) {
    REACHDB_ASSIGN(more, table->Next(row));
  }
  std::vector<Column> columns;
  for (const std::string& name : table->column_names()) {
    columns.push_back({name, table->ObservedType(columns.size())});
  }
  return columns;
}

Status RefusePart(const ByteStream& bytes, const TableRequest& request) {
  if (request.part.empty()) return {};
  return bytes.Fault(fmt::format("this file has no part {}", Quoted(request.part)),
                     "only graph files and SQLite files hold several tables");
}

}  // namespace reachdb
