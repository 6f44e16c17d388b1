/* The textbook binomial pricer, speaking the oracle's protocol.
 *
 *   cc -O2 -o pricer examples/textbook_pricer.c -lm
 *   exactprice oracle run --command ./pricer --puts-and-calls --binomial --zero-cost
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The text after "key": in a request. A lattice request is flat enough to need no JSON parser. */
static const char *field(const char *line, const char *key) {
    char pattern[64];
    snprintf(pattern, sizeof pattern, "\"%s\": ", key);
    const char *found = strstr(line, pattern);
    if (!found) {
        fprintf(stderr, "the request has no %s\n", key);
        exit(1);
    }
    return found + strlen(pattern);
}

static double price(const char *line) {
    int steps = atoi(field(line, "steps"));
    int american = field(line, "exercise")[1] == 'a';
    double sign = field(line, "payoff")[1] == 'c' ? 1 : -1;
    double spot = atof(field(line, "spot")), strike = atof(field(line, "strike"));
    double rate = atof(field(line, "rate")), yield = atof(field(line, "dividend_yield"));
    double h = atof(field(line, "maturity")) / steps;
    double up = exp(atof(field(line, "volatility")) * sqrt(h));
    double p = (exp((rate - yield) * h) - 1 / up) / (up - 1 / up), discount = exp(-rate * h);

    double *value = calloc(steps + 2, sizeof *value);
    if (!value) exit(1);
    for (int t = steps; t >= 0; t--)
        for (int i = 0; i <= t; i++) {
            value[i] = discount * (p * value[i] + (1 - p) * value[i + 1]);
            if (american || t == steps)
                value[i] = fmax(value[i], sign * (spot * pow(up, t - 2 * i) - strike));
        }
    double result = value[0];
    free(value);
    return result;
}

int main(void) {
    char line[4096];
    while (fgets(line, sizeof line, stdin)) {
        const char *id = field(line, "id") + 1;
        printf("{\"id\": \"%.*s\", \"price\": %.17g}\n", (int)strcspn(id, "\""), id, price(line));
        fflush(stdout);
    }
    return 0;
}
