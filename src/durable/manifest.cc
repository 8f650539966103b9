#include "durable/manifest.h"

#include <algorithm>
#include <array>

#include "base/binary.h"
#include "base/limits.h"

namespace reachdb::durable {
namespace {

// A type is stored as its position here. Any other is stored as the first.
constexpr std::array kStoredTypes = {ColumnType::kAny, ColumnType::kInteger, ColumnType::kNumber,
                                     ColumnType::kString, ColumnType::kList};

template <typename Items, typename Put>
void PutEach(const Items& items, std::string& out, const Put& put) {
  PutVarint(items.size(), out);
  for (const auto& item : items) put(item, out);
}

template <typename Read>
void ReadEach(BinaryReader& reader, const Read& read) {
  for (size_t left = reader.Count(); left > 0 && reader.ok(); --left) read();
}

void PutSource(const Source& source, std::string& out) {
  PutString(source.name, out);
  PutString(source.text, out);
}

Source ReadSource(BinaryReader& reader) {
  return {std::string(reader.String()), std::string(reader.String())};
}

void PutRecipe(const Recipe& recipe, std::string& bytes) {
  PutEach(recipe.parts, bytes, PutSource);
  PutEach(recipe.includes, bytes, [](const auto& include, std::string& out) {
    PutString(include.first.first, out);
    PutString(include.first.second, out);
    PutSource(include.second, out);
  });
  PutEach(recipe.parameters, bytes, [](const auto& parameter, std::string& out) {
    PutString(parameter.first, out);
    PutValue(parameter.second, out);
  });
  PutEach(recipe.lifetimes, bytes, [](const auto& lifetime, std::string& out) {
    PutString(lifetime.first, out);
    PutDouble(lifetime.second, out);
  });
}

Recipe ReadRecipe(BinaryReader& reader) {
  Recipe recipe;
  ReadEach(reader, [&] { recipe.parts.push_back(ReadSource(reader)); });
  ReadEach(reader, [&] {
    const std::string from(reader.String());
    const std::string path(reader.String());
    recipe.includes[{from, path}] = ReadSource(reader);
  });
  ReadEach(reader, [&] {
    const std::string name(reader.String());
    recipe.parameters[name] = reader.ReadValue();
  });
  ReadEach(reader, [&] {
    const std::string name(reader.String());
    recipe.lifetimes[name] = reader.Double();
  });
  return recipe;
}

void PutShelf(const Shelf& shelf, std::string& bytes) {
  PutString(shelf.name, bytes);
  PutEach(shelf.columns, bytes, [](const Column& column, std::string& out) {
    PutString(column.name, out);
    const auto* const type = std::ranges::find(kStoredTypes, column.type);
    PutVarint(type == kStoredTypes.end() ? 0 : type - kStoredTypes.begin(), out);
  });
  PutVarint(shelf.is_declared ? 1 : 0, bytes);
  PutEach(shelf.from_text, bytes, PutFixed64);
  PutEach(shelf.from_files, bytes, PutFixed64);
}

Shelf ReadShelf(BinaryReader& reader) {
  Shelf shelf{.name = std::string(reader.String())};
  ReadEach(reader, [&] {
    const std::string name(reader.String());
    const uint64_t type = reader.Varint();
    if (type >= kStoredTypes.size() || shelf.columns.size() == kMaxArity) return reader.Fail();
    shelf.columns.push_back({name, kStoredTypes.at(type)});
  });
  shelf.is_declared = reader.Varint() != 0;
  ReadEach(reader, [&] { shelf.from_text.push_back(reader.Fixed64()); });
  ReadEach(reader, [&] { shelf.from_files.push_back(reader.Fixed64()); });
  return shelf;
}

}  // namespace

std::string EncodeManifest(const Manifest& manifest) {
  std::string bytes;
  PutRecipe(manifest.recipe, bytes);
  PutEach(manifest.shelves, bytes, PutShelf);
  return bytes;
}

std::optional<Manifest> DecodeManifest(std::string_view bytes) {
  BinaryReader reader(bytes);
  Manifest manifest{.recipe = ReadRecipe(reader)};
  ReadEach(reader, [&] { manifest.shelves.push_back(ReadShelf(reader)); });
  if (!reader.ok() || !reader.AtEnd()) return std::nullopt;
  return manifest;
}

// FNV-1a.
uint64_t Fingerprint(const Row& row) {
  constexpr uint64_t kBasis = 0xcbf29ce484222325;
  constexpr uint64_t kPrime = 0x100000001b3;
  std::string bytes;
  PutRow(row, bytes);
  uint64_t hash = kBasis;
  for (const char byte : bytes) hash = (hash ^ static_cast<uint8_t>(byte)) * kPrime;
  return hash;
}

}  // namespace reachdb::durable
