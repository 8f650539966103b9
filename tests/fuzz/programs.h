#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <utility>

#include "fuzz/harness.h"
#include "rules/frontend.h"
#include "rules/pipeline.h"

namespace reachdb::fuzz {

// Takes a program through a front end, the checks and every rewrite, and prints its plan.
template <typename FrontEnd>
bool CompileProgram(const FrontEnd& parse, std::string_view text) {
  const Surroundings surroundings{
      .parameters = {{"k", 2}},
      .loaded_relations = {"link"},
      .columns_of = [](const std::string&) -> Result<std::vector<Column>> {
        return std::vector<Column>{{"src"}, {"dst"}, {"cost", ColumnType::kNumber}};
      },
      .include = [](const Source&, const std::string& path) -> Result<Source> {
        return Source{path, "included(1)."};
      },
      .note = CheckMessage};
  Result<Program> program =
      parse(std::make_shared<const Source>(Source{"input", std::string(text)}), surroundings);
  if (!Accepted(program)) return false;
  const Result<Compiled> compiled = Compile(*std::move(program), {}, {});
  return Accepted(compiled) && !ToText(*compiled).empty();
}

}  // namespace reachdb::fuzz
