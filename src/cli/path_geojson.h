#pragma once

#include <memory>

#include "formats/output.h"
#include "formats/writers.h"

namespace reachdb {

// Writes a FeatureCollection, one feature a line. A row's last column is its geometry, a list of
// [longitude, latitude], and the others are its properties. `output` must outlive the writer.
std::unique_ptr<RowWriter> MakeGeoJsonWriter(OutputFile& output);

}  // namespace reachdb
