#include "lang/sql/sql.h"

#include "fuzz/programs.h"

namespace reachdb::fuzz {
namespace {

const Target kSql("sql", [](std::string_view text) { return CompileProgram(ParseSql, text); });

}  // namespace
}  // namespace reachdb::fuzz
