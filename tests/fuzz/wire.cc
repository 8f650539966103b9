#include "base/binary.h"
#include "cluster/transports/nats/frame.h"
#include "cluster/wire/inputs.h"
#include "cluster/wire/messages.h"
#include "cluster/wire/program.h"
#include "fuzz/harness.h"
#include "rules/printing.h"

namespace reachdb::fuzz {
namespace {

template <typename Decoder>
bool ReadsWhole(std::string_view bytes, const Decoder& read) {
  BinaryReader reader(bytes);
  read(reader);
  return reader.ok() && reader.AtEnd();
}

// A program that is accepted must print, and read back from its own encoding.
bool ReadProgram(std::string_view bytes) {
  const Result<Program> program = cluster::DecodeProgram(bytes);
  if (!Accepted(program)) return false;
  std::string encoded;
  cluster::EncodeProgram(*program, encoded);
  const Result<Program> again = cluster::DecodeProgram(encoded);
  REACHDB_CHECK(again.ok() && ToText(*again) == ToText(*program));
  for (const Rule& rule : program->rules) CheckMessage(ErrorAt(rule.span, "here"));
  return true;
}

// Each decoder gets all the bytes.
bool ReadMessage(std::string_view bytes) {
  Row row;
  bool accepted = ReadProgram(bytes);
  accepted |= Accepted(cluster::ReadJob(bytes));
  accepted |= Accepted(cluster::nats::DecodeFrame(bytes));
  accepted |= ReadsWhole(bytes, cluster::ReadTally);
  accepted |= ReadsWhole(bytes, [](BinaryReader& in) { cluster::ReadError(in).ToString(); });
  accepted |= ReadsWhole(bytes, cluster::ReadLayout);
  accepted |= ReadsWhole(bytes, [&](BinaryReader& in) { cluster::ReadFactRecord(in, row); });
  accepted |= ReadsWhole(bytes, cluster::ReadQuestion);
  accepted |= ReadsWhole(bytes, cluster::ReadFigures);
  accepted |= ReadsWhole(bytes, cluster::ReadReadingOrder);
  accepted |= ReadsWhole(bytes, cluster::ReadShareReport);
  return accepted;
}

const Target kWire("wire", ReadMessage);

}  // namespace
}  // namespace reachdb::fuzz
