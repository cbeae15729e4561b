#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
void step(void);
bool input0;
int64_t input1;
void outputs(int64_t output0, bool output1, double output2) {
  printf("%lld ", (long long)output0);
  printf("%lld ", (long long)output1);
  printf("%.17g ", output2);
  puts("");
}
int main(void) {
  static char line[1 << 16];
  while (fgets(line, sizeof line, stdin)) {
    char *rest = line;
    input0 = strtoll(rest, &rest, 10);
    input1 = strtoll(rest, &rest, 10);
    step();
  }
  return 0;
}
