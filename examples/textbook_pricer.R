# The textbook binomial pricer in base R. Like most R scripts it reads all its input first.
#
#   exactprice oracle run --command "Rscript examples/textbook_pricer.R" \
#       --puts-and-calls --binomial --zero-cost

# A lattice request is flat enough to need no JSON parser.
text <- function(line, key) sub(sprintf('.*"%s": "?([^",}]*).*', key), "\\1", line)
number <- function(line, key) as.numeric(text(line, key))

price <- function(line) {
  steps <- number(line, "steps")
  rate <- number(line, "rate")
  h <- number(line, "maturity") / steps
  up <- exp(number(line, "volatility") * sqrt(h))
  p <- (exp((rate - number(line, "dividend_yield")) * h) - 1 / up) / (up - 1 / up)
  sign <- if (text(line, "payoff") == "call") 1 else -1
  spot <- number(line, "spot")
  strike <- number(line, "strike")
  american <- text(line, "exercise") == "american"

  value <- numeric(steps + 2)
  for (t in steps:0) {
    value <- exp(-rate * h) * (p * value[-1] + (1 - p) * value[-(t + 2)])
    if (american || t == steps) value <- pmax(value, sign * (spot * up^seq(-t, t, 2) - strike))
  }
  value
}

for (line in readLines(file("stdin"))) {
  cat(sprintf('{"id": "%s", "price": %.17g}\n', text(line, "id"), price(line)))
}
