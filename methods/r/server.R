# Runs one user's function for as long as its input stays open. See session.py for the other end.
#
# A message is a count, then that many items. An item is a name, a kind (0 numbers, 1 text, 2 flags),
# a count of dimensions, the dimensions, and the values. Text ends with a zero byte.
local({
  arguments <- commandArgs(trailingOnly = TRUE)
  input <- file(arguments[1], "rb", raw = TRUE)
  output <- file(arguments[2], "wb", raw = TRUE)

  whole <- function(n = 1) readBin(input, "integer", n)
  text <- function(n = 1) {
    found <- readBin(input, "character", n)
    Encoding(found) <- "UTF-8"
    found
  }

  receive <- function() {
    count <- whole()
    if (!length(count)) quit("no")
    items <- list()
    for (i in seq_len(count)) {
      name <- text()
      kind <- whole()
      size <- prod(whole(whole()))
      items[[name]] <- if (kind == 1) text(size) else readBin(input, "double", size)
    }
    items
  }

  send <- function(items) {
    writeBin(length(items), output)
    for (name in names(items)) {
      value <- items[[name]]
      shape <- if (is.null(dim(value))) length(value) else dim(value)
      kind <- if (is.character(value)) 1L else if (is.logical(value) && !anyNA(value)) 2L else 0L
      writeBin(enc2utf8(name), output)
      writeBin(c(kind, length(shape), as.integer(shape)), output)
      writeBin(if (kind == 1) enc2utf8(as.vector(value)) else as.double(value), output)
    }
    flush(output)
  }

  failure <- function(error) {
    call <- conditionCall(error)
    place <- if (is.null(call)) "" else paste0("in ", deparse(call[[1]])[1], ": ")
    list(error = paste0(place, conditionMessage(error)))
  }

  # The contender is the last function that the file defines.
  contender <- NULL
  load <- function(path) {
    for (statement in parse(path, encoding = "UTF-8")) {
      value <- suppressPackageStartupMessages(eval(statement, globalenv()))
      if (is.function(value)) contender <<- value
    }
    if (is.null(contender)) stop("the file defines no function", call. = FALSE)
    packages <- sort(loadedNamespaces(), method = "radix")
    versions <- vapply(packages, function(name) format(packageVersion(name)), "")
    list(arguments = c("", names(formals(contender))), versions = paste(packages, versions))
  }

  in_subject_order <- function(values, labels) {
    values <- if (is.data.frame(values) && .row_names_info(values) < 0) {
      unname(as.matrix(values))
    } else {
      as.matrix(values)
    }
    if (!is.numeric(values)) stop("the result must be a matrix of numbers", call. = FALSE)
    is_labelled <- nrow(values) == length(labels) && setequal(rownames(values), labels)
    if (is_labelled) values[match(labels, rownames(values)), , drop = FALSE] else values
  }

  fit <- function(request) {
    data <- request[startsWith(names(request), "data.")]
    names(data) <- substring(names(data), 6)
    data$subject <- factor(request$labels[data$subject], request$labels)
    set.seed(request$seed)
    settings <- eval(parse(text = request$settings, encoding = "UTF-8"))
    data <- data.frame(data, check.names = FALSE, stringsAsFactors = TRUE)
    # By name, or a setting called t would be taken for times.
    given <- setNames(list(quote(data), request$times), names(formals(contender))[1:2])
    result <- do.call("contender", c(given, settings))
    if (!is.list(result) || is.data.frame(result)) result <- list(curves = result)
    if (is.null(result[["curves"]])) {
      stop("the function must return a matrix, or a list with one called curves", call. = FALSE)
    }
    matrices <- result[intersect(c("curves", "lower", "upper"), names(result))]
    answer <- lapply(matrices, in_subject_order, request$labels)
    if (is.numeric(result[["mean"]])) answer$mean <- as.vector(result[["mean"]])
    summary <- Filter(function(x) is.atomic(x) && length(x) == 1, as.list(result[["summary"]]))
    for (name in names(summary)) answer[[paste0("summary.", name)]] <- as.vector(summary[[name]])
    answer
  }

  send(tryCatch(load(receive()$path), error = failure))
  repeat {
    request <- receive()
    send(tryCatch(suppressWarnings(fit(request)), error = failure))
  }
})
