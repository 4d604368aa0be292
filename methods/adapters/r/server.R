# Runs one user's function for as long as its input stays open. See session.py for the other end.
#
# A message is its size in bytes, a count, and that many items. An item is a name, a kind (0 numbers,
# 1 text, 2 flags), its shape, and the values. In a request the shape is a length, and in an answer
# a count of dimensions and then those. Text is a size in bytes, and strings that end with a zero.
local({
  doorway <- strsplit(Sys.getenv("CURVEBENCH_DOORWAY"), " ")[[1]]
  Sys.unsetenv("CURVEBENCH_DOORWAY")
  scratch <- Sys.getenv("CURVEBENCH_R_SCRATCH") # made for this process alone

  # The user's code may have closed the connection, and another may have its number.
  link <- NULL
  connection <- function() {
    is_open <- !is.null(link) && link %in% getAllConnections() &&
      identical(attr(getConnection(link), "conn_id"), attr(link, "conn_id"))
    if (!is_open) {
      if (getRversion() >= "4.1") {
        before <- options(socketOptions = "no-delay")
        on.exit(options(before))
      }
      port <- as.integer(doorway[1])
      link <<- socketConnection("127.0.0.1", port, blocking = TRUE, open = "a+b", timeout = 2e6)
      writeBin(charToRaw(doorway[2]), link)
    }
    link
  }

  receive <- function() {
    size <- readBin(connection(), "double")
    if (!length(size)) {
      unlink(scratch, recursive = TRUE)
      quit("no")
    }
    input <- rawConnection(readBin(connection(), "raw", size))
    on.exit(close(input))
    whole <- function() readBin(input, "integer")
    text <- function(n) { # from bytes, since a string in a connection ends at 10,000 of them
      found <- readBin(readBin(input, "raw", whole()), "character", n)
      Encoding(found) <- "UTF-8"
      replace(found, found == "\001", NA)
    }
    items <- list()
    for (i in seq_len(whole())) {
      name <- text(1)
      kind <- whole()
      size <- whole()
      items[[name]] <- if (kind == 1) text(size) else readBin(input, "double", size)
    }
    items
  }

  send <- function(items) {
    bytes <- function(values) writeBin(values, raw())
    text <- function(values) {
      values <- replace(as.vector(values), is.na(values), "\001")
      content <- writeBin(enc2utf8(values), raw(), useBytes = TRUE)
      c(bytes(length(content)), content)
    }
    parts <- lapply(names(items), function(name) {
      value <- items[[name]]
      shape <- if (is.null(dim(value))) length(value) else dim(value)
      kind <- if (is.character(value)) 1L else if (is.logical(value) && !anyNA(value)) 2L else 0L
      content <- if (kind == 1) text(value) else bytes(as.double(value))
      c(text(name), bytes(c(kind, length(shape), as.integer(shape))), content)
    })
    message <- c(bytes(length(items)), unlist(parts))
    writeBin(c(bytes(as.double(length(message))), message), connection())
  }

  failure <- function(error) {
    call <- conditionCall(error)
    place <- if (is.null(call)) "" else paste0("in ", deparse(call[[1]])[1], ": ")
    list(error = paste0(place, conditionMessage(error)))
  }

  # Signalled, or told to quit, R would save the workspace over the user's own .RData.
  unlockBinding("sys.save.image", baseenv())
  assign("sys.save.image", function(name) NULL, baseenv())
  options(device = function(...) grDevices::pdf(NULL)) # and a plot would replace Rplots.pdf

  # Each answer names the files and packages that were loaded for it, so that a change is noticed.
  # source(), read.csv(), readRDS() and their like all open files through these two functions.
  written <- packages <- character()
  read <- numeric() # by path: when the file was last changed, or 0 if it may yet be written
  note <- function(path, mode) {
    if (!is.character(path) || length(path) != 1) return()
    path <- file.path(normalizePath(dirname(path), "/", FALSE), basename(path))
    if (grepl("[wa+]", mode)) {
      written <<- union(written, path)
    } else if (file.exists(path) && !dir.exists(path) && !path %in% names(read)) {
      read[path] <<- if (nzchar(mode)) as.numeric(file.mtime(path)) else 0
    }
  }
  for (name in c("file", "gzfile")) {
    tracer <- bquote(.(note)(description, open))
    suppressMessages(trace(name, tracer, print = FALSE, where = baseenv()))
  }
  loaded <- function() {
    files <- as.character(setdiff(names(read), written))
    files <- files[file.exists(files)]
    for (folder in normalizePath(c(.libPaths(), R.home(), R.home("share"), tempdir(TRUE)), "/", FALSE)) {
      files <- files[!startsWith(files, paste0(folder, "/"))]
    }
    added <- sort(setdiff(loadedNamespaces(), packages), method = "radix")
    versions <- vapply(added, function(name) format(package_version(getNamespaceVersion(name))), "")
    found <- list(files = files, modified = unname(read[files]), packages = paste(added, versions))
    read <<- numeric()
    packages <<- c(packages, added)
    found
  }

  # The method, or the scenario, is the last function that the file defines.
  contender <- NULL
  start <- NULL
  categories <- c("COLLATE", "CTYPE", "MONETARY", "NUMERIC", "TIME")
  # A default is not evaluated, as it may need the data. One for match.arg only lists the choices.
  takes_vector <- function(name) {
    default <- formals(contender)[name]
    code <- paste(deparse(body(contender)), collapse = " ")
    if (grepl(paste0("(match.arg|arg_match)\\((arg = )?\\Q", name, "\\E[,)](?![^)]*several.ok)"), code, perl = TRUE)) {
      FALSE
    } else if (is.call(default[[1]])) {
      deparse(default[[1]][[1]])[1] %in% c("c", ":", "list", "seq", "seq_len", "rep", "numeric", "character")
    } else {
      is.name(default[[1]]) && nzchar(default[[1]]) &&
        length(get0(as.character(default[[1]]), globalenv(), inherits = FALSE)) > 1
    }
  }
  load <- function(path) {
    set.seed(1)
    for (statement in parse(path, encoding = "UTF-8")) {
      value <- suppressPackageStartupMessages(eval(statement, globalenv()))
      if (is.function(value)) contender <<- value
    }
    if (is.null(contender)) stop("the file defines no function", call. = FALSE)
    globals <- as.list(globalenv(), all.names = TRUE)
    start <<- list(globals = globals, options = options(), folder = getwd())
    start$locale <<- vapply(paste0("LC_", categories), Sys.getlocale, "")
    start$variables <<- Sys.getenv(union("TZ", names(Sys.getenv())), NA)
    defaults <- vapply(formals(contender), function(x) paste(deparse(x), collapse = " "), "")
    list(
      arguments = c("", names(formals(contender))), defaults = c("", unname(defaults)),
      vectors = c("", Filter(takes_vector, names(formals(contender))))
    )
  }

  # Every call finds the variables, options, locale and kind of generator that the file left.
  restore <- function() {
    rm(list = setdiff(ls(globalenv(), all.names = TRUE), names(start$globals)), envir = globalenv())
    list2env(start$globals, globalenv())
    now <- options()[names(start$options)]
    options(start$options[!mapply(identical, now, start$options)])
    setwd(start$folder)
    for (name in names(start$locale)) {
      wanted <- start$locale[[name]]
      if (Sys.getlocale(name) != wanted) suppressWarnings(Sys.setlocale(name, wanted))
    }
    then <- start$variables
    then <- then[!mapply(identical, then, Sys.getenv(names(then), NA))]
    Sys.unsetenv(names(then))
    if (!all(is.na(then))) do.call(Sys.setenv, as.list(then[!is.na(then)]))
  }

  # The values, and any names of rows and columns. The other end puts them in order.
  labelled <- function(values, name) {
    rows <- if (!is.data.frame(values) || .row_names_info(values) > 0) rownames(as.matrix(values))
    values <- as.matrix(values)
    if (!is.numeric(values)) stop("the result must be a matrix of numbers", call. = FALSE)
    parts <- list(values, rows, colnames(values))
    Filter(Negate(is.null), stats::setNames(parts, paste0(c("", "rows.", "columns."), name)))
  }

  # A column from its parts, and back. frames.py lists the kinds.
  as_column <- function(values, kind, detail) {
    if (is.numeric(values)) values[is.nan(values)] <- NA
    if (is.null(kind)) return(values)
    switch(kind,
      factor = ,
      ordered = factor(values, seq_along(detail), detail, ordered = kind == "ordered"),
      logical = as.logical(values),
      date = .Date(values),
      instant = .POSIXct(values, detail),
      duration = .difftime(values, "secs"),
      text = factor(values, sort(unique(values), method = "radix")) # Python's order, in any locale
    )
  }

  column_parts <- function(column, name, is_plain) {
    if (NCOL(column) != 1 || !typeof(column) %in% c("logical", "integer", "double", "character") ||
      inherits(column, "integer64")) {
      stop("the column ", name, " of data must hold numbers, words, dates, a factor or logicals", call. = FALSE)
    }
    if (!is_plain && name %in% c("subject", "time", "value")) {
      column <- as.vector(column)
      is_numbered <- is.character(column) && name == "subject" && all(grepl("^[1-9][0-9]*$", column))
      list(data = if (is_numbered) as.numeric(column) else column)
    } else if (is.factor(column)) {
      if (!is.null(attr(column, "contrasts"))) {
        stop("the contrasts of ", name, " cannot reach the methods: set them in each method instead", call. = FALSE)
      }
      levels <- replace(levels(column), is.na(levels(column)), "NA") # as addNA makes
      list(data = as.integer(column), kind = if (is.ordered(column)) "ordered" else "factor", detail = levels)
    } else if (inherits(column, "POSIXct")) {
      zone <- c(attr(column, "tzone"), "")[1]
      if (!nzchar(zone)) zone <- suppressWarnings(Sys.timezone())
      list(data = as.vector(column), kind = "instant", detail = if (is.na(zone)) "UTC" else zone)
    } else {
      kind <- if (is.logical(column)) "logical" else if (inherits(column, "Date")) "date"
      list(data = as.vector(column), kind = kind)
    }
  }

  frame <- function(request, prefix) {
    item <- function(name) request[[paste0(prefix, name)]]
    data <- request[startsWith(names(request), paste0(prefix, "data."))]
    names(data) <- substring(names(data), nchar(prefix) + 6)
    for (name in names(data)) {
      data[[name]] <- as_column(data[[name]], item(paste0("kind.", name)), item(paste0("detail.", name)))
    }
    if (!is.null(item("labels"))) data$subject <- factor(item("labels")[data$subject], item("labels"))
    data.frame(data, check.names = FALSE)
  }

  as_parts <- function(result, what) {
    if (is.list(result) && !is.null(result[["term"]]) && is.null(result[["curves"]])) {
      result <- as.data.frame(result, check.names = FALSE)
    }
    if (is.data.frame(result) && any(c("term", "estimate") %in% names(result))) result <- list(terms = result)
    if (!is.list(result) || is.data.frame(result)) result <- list(curves = result)
    if (is.null(result[["curves"]]) && is.null(result[["p_value"]]) && !is.data.frame(result[["terms"]])) {
      stop(what, " must return a matrix, or a list with one called curves, or a data frame with the ",
        "columns term and estimate", call. = FALSE)
    }
    result
  }

  table_parts <- function(table) {
    if (is.null(table[["term"]]) && .row_names_info(table) > 0) table$term <- rownames(table)
    columns <- lapply(table, function(x) if (is.numeric(x) || is.logical(x)) as.double(x) else as.character(x))
    stats::setNames(columns, paste0("table.", names(table)))
  }

  # The last result is kept. If its curves and the like are functions, it serves for any times.
  timed <- c("curves", "lower", "upper", "band", "mean", "covariance", "eigenfunctions")
  is_general <- function(result) {
    all(vapply(result[intersect(timed, names(result))], function(x) is.null(x) || is.function(x), NA))
  }
  last <- NULL
  fit <- function(request) {
    key <- request[c("token", "settings")]
    if (identical(key, last$key) && (is_general(last$result) || identical(request$times, last$times))) {
      return(last$result)
    }
    last <<- NULL
    data <- frame(request, "")
    restore()
    set.seed(request$seed)
    settings <- eval(parse(text = request$settings, encoding = "UTF-8"))
    # By name, or a setting called t would be taken for times.
    given <- list(quote(data), request$times)[seq_len(1 + request$takes_times)]
    names(given) <- names(formals(contender))[seq_along(given)]
    result <- as_parts(do.call("contender", c(given, settings)), "the function")
    if (!request$takes_times && !is_general(result)) {
      stop("a function that takes no times must return functions of times, or a data frame with the ",
        "columns term and estimate. For a matrix of curves, take (data, times).", call. = FALSE)
    }
    last <<- list(key = key, times = request$times, result = result)
    result
  }

  predicted <- function(predict, request) {
    if (identical(request$new_token, last$new_token)) return(last$new)
    data <- frame(request, "new.")
    second <- formals(predict)[2]
    takes_times <- length(formals(predict)) > 1 &&
      (identical(second[[1]], quote(expr = )) && names(second) != "..." || names(second) == "times")
    set.seed(request$seed)
    result <- as_parts(if (takes_times) predict(data, request$times) else predict(data), "predict")
    if (is_general(result)) last[c("new_token", "new")] <<- list(request$new_token, result)
    result
  }

  # Values are all sent. Of the functions, only those that are wanted are called.
  respond <- function(request) {
    result <- fit(request)
    if (!is.null(request$new_token)) result <- predicted(result[["predict"]], request)
    result <- Filter(Negate(is.null), result)
    answer <- list(offers = names(result))
    set.seed(request$seed)
    if (is.function(result[["band"]]) && "lower" %in% request$wanted) {
      bounds <- result[["band"]](request$times, request$level)
      if (!is.list(bounds) || length(bounds) != 2) {
        stop("band must return list(lower = , upper = )", call. = FALSE)
      }
      if (setequal(names(bounds), c("lower", "upper"))) bounds <- bounds[c("lower", "upper")]
      result[c("lower", "upper")] <- bounds
    }
    for (name in intersect(setdiff(timed, "band"), names(result))) {
      value <- result[[name]]
      if (is.function(value) && !name %in% request$wanted) next
      if (is.function(value)) value <- value(request$times)
      if (name == "mean") {
        value <- drop(as.matrix(value))
        if (!is.numeric(value)) stop("the mean must be a vector of numbers", call. = FALSE)
        answer$mean <- as.vector(value)
        answer$columns.mean <- names(value)
      } else if (name %in% c("curves", "lower", "upper", request$wanted)) {
        if (name == "eigenfunctions" && is.null(dim(value))) value <- t(value)
        answer <- c(answer, labelled(value, name))
      }
    }
    if (is.numeric(result[["eigenvalues"]])) answer$eigenvalues <- as.vector(result[["eigenvalues"]])
    if (is.data.frame(result[["terms"]])) answer <- c(answer, table_parts(result[["terms"]]))
    summary <- c(as.list(result[["summary"]]), result[names(result) == "noise_variance"])
    if (!is.null(result[["p_value"]])) {
      tests <- as.list(result[["p_value"]])
      if (length(tests) != 1 && is.null(names(tests)) || any(lengths(tests) != 1)) {
        stop("p_value must be one number, or several that are named by covariate", call. = FALSE)
      }
      names(tests) <- if (length(tests) == 1) "p_value" else paste0("p_value_", names(tests))
      summary <- c(summary, tests)
    }
    summary <- Filter(function(x) is.atomic(x) && length(x) == 1, summary)
    for (name in names(summary)) answer[[paste0("summary.", name)]] <- as.vector(summary[[name]])
    answer
  }

  # A scenario's last data set is kept for its truths. An earlier one is drawn again from its seed.
  drawn <- NULL
  draw <- function(request) {
    if (!identical(request$token, drawn$token)) {
      drawn <<- NULL
      restore()
      set.seed(request$seed)
      result <- do.call("contender", eval(parse(text = request$factors, encoding = "UTF-8")))
      if (!is.list(result) || !is.data.frame(result[["data"]]) || !all(nzchar(names(result)))) {
        stop("it must return list(data = a data frame, curves = a function of times), or numbers by name ",
          "in place of curves", call. = FALSE)
      }
      drawn <<- list(token = request$token, result = Filter(Negate(is.null), result))
    }
    drawn$result
  }

  simulated <- function(request) {
    result <- draw(request)
    truths <- result[setdiff(names(result), c("data", "span"))]
    is_function <- vapply(truths, is.function, NA)
    answer <- list(functions = as.character(names(truths)[is_function]))
    for (name in names(truths)[!is_function]) {
      if (!is.numeric(truths[[name]]) || length(truths[[name]]) != 1) {
        stop("the truth ", name, " must be a function of times, or one number", call. = FALSE)
      }
      answer[[paste0("number.", name)]] <- as.vector(truths[[name]])
    }
    if (!is.null(result[["span"]])) {
      if (!is.numeric(result[["span"]]) || length(result[["span"]]) != 2) {
        stop("span must be two times", call. = FALSE)
      }
      answer$span <- as.vector(result[["span"]])
    }
    is_plain <- !all(c("subject", "time", "value") %in% names(result[["data"]]))
    for (name in names(result[["data"]])) {
      parts <- column_parts(result[["data"]][[name]], name, is_plain)
      for (part in names(parts)) answer[[paste0(part, ".", name)]] <- parts[[part]]
    }
    answer
  }

  truth <- function(request) {
    result <- suppressWarnings(draw(request)) # they were counted when it was first drawn
    value <- result[[request$truth]](request$times)
    parts <- labelled(value, "truth")
    if (is.null(dim(value)) && request$truth != "loadings") parts <- list(truth = as.vector(value))
    parts
  }

  answer <- function(result) {
    warned <- character()
    note_warning <- function(warning) {
      if (getOption("warn") >= 2) return()
      if (getOption("warn") >= 0) warned <<- union(warned, conditionMessage(warning))
      tryInvokeRestart("muffleWarning")
    }
    result <- tryCatch(withCallingHandlers(result, warning = note_warning), error = failure)
    send(c(result, list(warnings = utils::head(warned, 100)), loaded()))
  }

  answer(load(receive()$path))
  repeat {
    request <- receive()
    serve <- if (is.null(request$factors)) respond else if (is.null(request$truth)) simulated else truth
    answer(serve(request))
  }
}, new.env(parent = baseenv())) # where nothing that the user defines hides R's own functions
