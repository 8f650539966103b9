#include "formats/text_file.h"

#include <fmt/core.h>

#include <utility>

#include "base/check.h"
#include "base/limits.h"
#include "formats/lines.h"

namespace reachdb {

Result<Source> ReadTextFile(const std::string& path, const NoteSink& on_note) {
  REACHDB_ASSIGN(auto file, Descriptor::ForReading(path));
  Source source{.name = InputName(path)};
  LineReader lines(ByteStream(source.name, std::move(file)), on_note, kMaxProgramBytes);
  while (true) {
    REACHDB_ASSIGN(const bool more, lines.Next());
    if (!more) return source;
    if (source.text.size() + lines.line().size() >= kMaxProgramBytes) {
      return Error{fmt::format("the program is past the limit of {} MiB", kMaxProgramBytes >> 20),
                   "keep its facts in a file of their own, and load that with -i",
                   {.file = source.name}};
    }
    source.text += lines.line();
    source.text += '\n';
  }
}

}  // namespace reachdb
