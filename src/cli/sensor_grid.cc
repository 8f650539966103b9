#include <fmt/core.h>

#include <memory>
#include <set>
#include <string>
#include <vector>

#include "base/check.h"
#include "base/random.h"
#include "cli/command.h"
#include "cli/flag_values.h"
#include "cli/generate.h"
#include "formats/updates.h"

// A square field of sensors, of which some are triggered and a few are the seeds of regions.
namespace reachdb {
namespace {

struct SensorGridJob {
  GenerateSettings common;
  uint64_t side = 100;  // Metres.
  uint64_t spacing = 10;
  uint64_t regions = 5;
  double triggered = 0.5;
};

// Sensors are numbered from 0, row by row.
struct SensorField {
  std::set<uint64_t> seeds;
  std::vector<bool> triggered;
};

uint64_t SensorsPerRow(const SensorGridJob& job) {
  return (job.side + job.spacing - 1) / job.spacing;
}

uint64_t CountSensors(const SensorGridJob& job) { return SensorsPerRow(job) * SensorsPerRow(job); }

// Every seed starts triggered, so that no region starts empty.
SensorField MakeField(const SensorGridJob& job, Random& random) {
  SensorField field;
  while (field.seeds.size() < job.regions) field.seeds.insert(random.Below(CountSensors(job)));
  for (uint64_t sensor = 0; sensor < CountSensors(job); ++sensor) {
    field.triggered.push_back(random.Chance(job.triggered) || field.seeds.contains(sensor));
  }
  return field;
}

Status WriteSensors(const SensorGridJob& job) {
  REACHDB_ASSIGN(OutputFile file, CreateGenerated(job.common, "sensor.csv"));
  file.buffer() += "sensorid,coord\n";
  const uint64_t per_row = SensorsPerRow(job);
  for (uint64_t sensor = 0; sensor < CountSensors(job); ++sensor) {
    file.buffer() += fmt::format("{},POINT({} {})\n", sensor, sensor % per_row * job.spacing,
                                 sensor / per_row * job.spacing);
    file.Drain();
  }
  return file.Flush();
}

Status WriteSeeds(const SensorGridJob& job, const SensorField& field) {
  REACHDB_ASSIGN(OutputFile file, CreateGenerated(job.common, "coordSensor.csv"));
  file.buffer() += "regionid,sensorid\n";
  uint64_t region = 0;
  for (const uint64_t sensor : field.seeds) {
    file.buffer() += fmt::format("{},{}\n", ++region, sensor);
    file.Drain();
  }
  return file.Flush();
}

Status WriteTriggered(const SensorGridJob& job, const SensorField& field) {
  REACHDB_ASSIGN(OutputFile file, CreateGenerated(job.common, "isTriggered.csv"));
  file.buffer() += "sensorid\n";
  for (size_t sensor = 0; sensor < field.triggered.size(); ++sensor) {
    if (field.triggered[sensor]) file.buffer() += fmt::format("{}\n", sensor);
    file.Drain();
  }
  return file.Flush();
}

// Each transaction triggers one sensor, or clears it.
Status WriteReadings(const SensorGridJob& job, SensorField field, Random& random) {
  REACHDB_ASSIGN(OutputFile file, CreateGenerated(job.common, "updates.txt"));
  ChangeWriter writer(file);
  for (uint64_t written = 0; written < job.common.updates; ++written) {
    const uint64_t sensor = random.Below(field.triggered.size());
    field.triggered[sensor].flip();
    writer.Write("isTriggered", field.triggered[sensor], {static_cast<int64_t>(sensor)});
    REACHDB_TRY(writer.Commit());
  }
  return {};
}

Status CheckSensorGrid(const SensorGridJob& job) {
  if (job.common.folder.empty()) return Error{"a sensor grid is three files", "add `-D DIR`"};
  REACHDB_TRY(CheckGeneratedSize(static_cast<double>(CountSensors(job)), "sensors"));
  if (job.regions <= CountSensors(job)) return {};
  return Error{
      fmt::format("--regions: each needs a sensor, and the grid has {}", CountSensors(job))};
}

Status GenerateSensorGrid(const SensorGridJob& job) {
  Random random(job.common.seed);
  SensorField field = MakeField(job, random);
  REACHDB_TRY(WriteSensors(job));
  REACHDB_TRY(WriteSeeds(job, field));
  REACHDB_TRY(WriteTriggered(job, field));
  return job.common.updates == 0 ? Status() : WriteReadings(job, std::move(field), random);
}

}  // namespace

Command SensorGridCommand() {
  const auto job = std::make_shared<SensorGridJob>();
  std::vector<Flag> flags =
      GenerateFlags(job->common, "sensor.csv, coordSensor.csv and isTriggered.csv");
  flags.insert(flags.end(),
               {{"--side", "METRES", "The side of the square (default 100)",
                 TakeCount(job->side, 1, kMaxGenerated)},
                {"--spacing", "METRES", "Between neighbouring sensors (default 10)",
                 TakeCount(job->spacing, 1, kMaxGenerated)},
                {"--regions", "N", "Regions, each seeded with one sensor (default 5)",
                 TakeCount(job->regions, 1, kMaxGenerated)},
                {"--triggered", "SHARE", "The chance that a sensor starts triggered (default 0.5)",
                 Take(job->triggered, ParseShare)}});
  return {.name = "sensor-grid",
          .summary = "A field of sensors, with the seeds of regions and the triggered sensors",
          .examples = {"reachdb generate sensor-grid --updates 100 -D field"},
          .flags = std::move(flags),
          .check = [job] { return CheckSensorGrid(*job); },
          .run = [job] { return GenerateSensorGrid(*job); }};
}

}  // namespace reachdb
