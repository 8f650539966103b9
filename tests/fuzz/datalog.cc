#include "lang/datalog/datalog.h"

#include "fuzz/programs.h"

namespace reachdb::fuzz {
namespace {

const Target kDatalog("datalog",
                      [](std::string_view text) { return CompileProgram(ParseDatalog, text); });

}  // namespace
}  // namespace reachdb::fuzz
