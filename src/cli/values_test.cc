#include <gtest/gtest.h>

#include "base/random.h"
#include "cli/figures.h"
#include "cli/flag_values.h"

namespace reachdb {
namespace {

TEST(FlagValuesTest, ReadsSizes) {
  EXPECT_EQ(*ParseByteSize("512"), 512);
  EXPECT_EQ(*ParseByteSize("200M"), 200U << 20);
  EXPECT_EQ(*ParseByteSize("1.5gb"), 3U << 29);
  EXPECT_EQ(*ParseByteSize("2KiB"), 2048);
  for (const char* text : {"", "M", "0", "-1G", "1X", "1e30T", "1 G"}) {
    EXPECT_FALSE(ParseByteSize(text).ok()) << text;
  }
}

TEST(FlagValuesTest, ReadsCountsWithinTheirRange) {
  EXPECT_EQ(*ParseCount("1e3", 1, 1000), 1000);
  for (const char* text : {"", "0", "-1", "1.5", "1001", "99999999999999999999", "ten"}) {
    EXPECT_FALSE(ParseCount(text, 1, 1000).ok()) << text;
  }
}

TEST(DurationsTest, GivesQuantilesWithinTheStatedError) {
  Durations durations;
  EXPECT_EQ(durations.Quantile(0.5), 0);
  for (int step = 1; step <= 1000; ++step) durations.Add(step * 1e-6);
  EXPECT_NEAR(durations.total(), 0.5005, 1e-9);
  EXPECT_NEAR(durations.Quantile(0.5), 500e-6, 500e-6 * 0.003);
  EXPECT_NEAR(durations.Quantile(0.99), 990e-6, 990e-6 * 0.003);
}

TEST(RandomTest, DrawsTheSequenceOfSplitMix64) {
  Random random(0);
  EXPECT_EQ(random.Next(), 0xe220a8397b1dcdaf);
  EXPECT_EQ(random.Next(), 0x6e789e6aa1b965f4);
}

}  // namespace
}  // namespace reachdb
