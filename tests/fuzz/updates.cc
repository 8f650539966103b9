#include "formats/updates.h"

#include "base/values.h"
#include "fuzz/harness.h"

namespace reachdb::fuzz {
namespace {

// Each fact must read back from its printed form.
bool ReadUpdates(std::string_view bytes) {
  Accepted(ParseUpdate(bytes, "input"));
  Result<UpdateReader> reader = UpdateReader::Open(FileHolding("updates", bytes), CheckMessage);
  if (!Accepted(reader)) return false;
  for (Transaction transaction;;) {
    const Result<bool> more = reader->Next(transaction);
    if (!Accepted(more) || !*more) return more.ok();
    for (const Update& update : transaction.updates) {
      const Result<Update> again =
          ParseFact(FactText(Value(update.relation).ToLiteral(), update.row), "again");
      REACHDB_CHECK(again.ok() && again->relation == update.relation && again->row == update.row);
    }
  }
}

const Target kUpdates("updates", ReadUpdates);

}  // namespace
}  // namespace reachdb::fuzz
