"""Splits delimited text into columns, without the GIL.

Only plain lines are taken here. The scanner stops before any other, and `io.text.parsing`, which defines what a line
means, reads that one.
"""

from libc.stdint cimport INT32_MAX, INT64_MAX, int32_t, int64_t, uint8_t, uint64_t
from libc.stdlib cimport calloc, free, strtod
from libc.string cimport memcmp, memcpy
from libc.math cimport isfinite

import numpy as np

from walkrank_spark.kernels.digit_pairs cimport read_pairs
from walkrank_spark.kernels.digits cimport LOOK_BACK, MOST_DIGITS, WINDOW, digits_before, lowest_bit, non_digits

ctypedef const uint8_t* Text

cpdef enum Kind:
    UNUSED, INT32, INT64, TEXT_ID, TEXT, NUMBER, NOT_NEGATIVE

cdef enum Outcome:
    TAKEN, LEFT, TOO_NARROW

cdef enum:
    LF = 10
    CR = 13
    TAB = 9
    SPACE = 32
    QUOTE = 34

cdef struct Column:
    Kind kind
    int64_t most
    void* values
    uint8_t* text

cdef double[23] POWERS_OF_TEN
POWERS_OF_TEN[:] = [float(10**power) for power in range(23)]


cdef inline bint is_digit(uint8_t byte) noexcept nogil:
    return <uint8_t>(byte - 48) < 10


cdef inline bint ends_line(uint8_t byte) noexcept nogil:
    return byte == LF or byte == CR


cdef inline bint starts_word(Text at) noexcept nogil:
    if at[0] < 128:
        return is_digit(at[0]) or <uint8_t>((at[0] | 32) - 97) < 26
    # These blocks of Unicode have the spaces and dashes, which may set a comment's mark apart.
    return not (at[0] in (0xC2, 0xE2) or (at[0] == 0xE1 and at[1] == 0x9A) or (at[0] == 0xE3 and at[1] == 0x80))


cdef inline Text find_stop(Text at, Text end, uint8_t stop, uint8_t below) noexcept nogil:
    """The first byte that is `stop` or less than `below`. Long fields are searched eight bytes at a time."""
    cdef uint64_t ones = 0x0101010101010101ULL, word, same
    while at + 8 <= end:
        memcpy(&word, at, 8)
        same = word ^ (ones * stop)
        if (((word - ones * below) & ~word) | ((same - ones) & ~same)) & (ones << 7):
            break
        at += 8
    while at[0] != stop and at[0] >= below:
        at += 1
    return at


cdef inline Text read_integer(Text at, int64_t* value) noexcept nogil:
    """The end of an integer that is written the one way that gives it back, or NULL."""
    cdef bint negative = at[0] == c'-'
    cdef Text first = at + negative
    cdef uint64_t total = 0
    at = first
    while is_digit(at[0]):
        total = total * 10 + (at[0] - 48)
        at += 1
    if at == first or at - first > 19 or total > <uint64_t>INT64_MAX + negative:
        return NULL
    if first[0] == c'0' and (negative or at - first > 1):
        return NULL
    value[0] = <int64_t>(0 - total if negative else total)
    return at


cdef inline bint read_number(Text start, Text end, uint8_t point, double* value) noexcept nogil:
    cdef Text at = start + (start[0] == c'-')
    cdef Text mark = NULL
    cdef uint64_t total = 0
    cdef int digits = 0
    cdef char[64] copy
    cdef char* stop
    while at < end:
        if is_digit(at[0]):
            total = total * 10 + (at[0] - 48)
            digits += 1
        elif at[0] == point and mark == NULL:
            mark = at
        else:
            break
        at += 1
    if digits == 0 or end - start >= 64:
        return False
    if at == end and digits <= 15:
        # Both operands are exact, so the quotient is correctly rounded.
        value[0] = <double>total / POWERS_OF_TEN[end - mark - 1 if mark else 0]
        if start[0] == c'-':
            value[0] = -value[0]
        return True
    if at < end and at[0] | 32 != c'e':
        return False
    memcpy(copy, start, end - start)
    copy[end - start] = 0
    if mark:
        copy[mark - start] = c'.'
    value[0] = strtod(copy, &stop)
    return stop == &copy[end - start] and isfinite(value[0])


cdef inline bint may_be_padded(Text start, Text end) noexcept nogil:
    """Whether a field starts or ends with a no-break space or a byte-order mark."""
    if end - start < 2 or (start[0] | (end - 1)[0]) < 128:
        return False
    return (
        (start[0] == 0xC2 and start[1] == 0xA0) or ((end - 2)[0] == 0xC2 and (end - 1)[0] == 0xA0)
        or (start[0] == 0xEF and start[1] == 0xBB) or ((end - 2)[0] == 0xBB and (end - 1)[0] == 0xBF)
    )


cdef inline Text read_digit_lines(
    Text line, Text end, uint8_t delimiter, const Column* columns, Py_ssize_t width, Py_ssize_t* rows,
    Py_ssize_t capacity,
) noexcept nogil:
    """Where the first line starts that is not just a plain number for each column. One mask finds a line's fields."""
    cdef uint64_t stops, value
    cdef Text start, stop = NULL
    cdef Py_ssize_t i, length
    while end - line > WINDOW + 1 and rows[0] < capacity:
        stops, start = non_digits(line), line
        for i in range(width):
            if not stops:
                return line
            stop, stops = line + lowest_bit(stops), stops & (stops - 1)
            length = stop - start
            if not 1 <= length <= MOST_DIGITS or (i + 1 < width and stop[0] != delimiter):
                return line
            if columns[i].kind != UNUSED:
                value = digits_before(stop, length)
                if (start[0] == c'0' and length > 1) or not store_digits(&columns[i], rows[0], value):
                    return line
            start = stop + 1
        if stop[0] == LF:
            line = stop + 1
        elif stop[0] == CR and stop[1] == LF:
            line = stop + 2
        else:
            return line
        rows[0] += 1
    return line


cdef inline bint store_digits(const Column* column, Py_ssize_t row, int64_t value) noexcept nogil:
    if column.kind >= NUMBER:
        (<double*>column.values)[row] = value
        return True
    if column.most and not 1 <= value <= column.most:
        return False
    if column.kind == INT64:
        (<int64_t*>column.values)[row] = value
        return True
    (<int32_t*>column.values)[row] = <int32_t>value
    return value <= INT32_MAX


def most_lines(bytes data not None, Py_ssize_t size):
    """How many lines `data[:size]` has, or a few more."""
    cdef Text at = data
    cdef Text end = at + max(0, min(size, len(data)))
    cdef Py_ssize_t total = 0, i
    cdef uint8_t some
    with nogil:
        # Counting in bytes lets the compiler use its widest vectors.
        while end - at > 240:
            some = 0
            for i in range(240):
                some += (at[i] == LF) | ((at[i] == CR) & (at[i + 1] != LF))
            total += some
            at += 240
    return total + (end - at)


cdef class Scanner:
    """Fills one array for each used column from `data[:size]`, which must end with a line break.

    It takes at most `capacity` rows. A row may stop after `fewest` columns, if no later one is used.
    """

    cdef bytes data, delimiter_bytes, header_bytes
    cdef Text start, end, delimiter, header
    cdef Py_ssize_t width, fewest, capacity, delimiter_size, header_size
    cdef Column* columns
    cdef uint8_t point
    cdef bint quotes, blanks, expects_digits
    cdef uint8_t[256] is_padding
    cdef uint8_t[256] is_mark
    cdef bint marks_start_ids
    cdef readonly list arrays
    cdef readonly Py_ssize_t rows, lines, marked_rows, short_rows
    cdef readonly Py_ssize_t too_narrow
    cdef Py_ssize_t narrow_column

    def __cinit__(
        self, bytes data not None, Py_ssize_t size, Py_ssize_t capacity, kinds, bounds, Py_ssize_t fewest,
        bytes delimiter not None, bint quotes, uint8_t point, bytes marks not None, bint marks_start_ids,
        bytes header not None,
    ):
        if not (0 < size <= min(len(data), INT32_MAX) and ends_line(data[size - 1]) and delimiter and kinds):
            raise ValueError("The scanner needs whole lines, a delimiter and a column.")
        self.data, self.delimiter_bytes, self.header_bytes = data, delimiter, header
        self.start, self.delimiter, self.header = data, delimiter, header
        self.end = self.start + size
        self.width, self.delimiter_size, self.header_size = len(kinds), len(delimiter), len(header)
        self.quotes, self.point, self.marks_start_ids = quotes, point, marks_start_ids
        self.fewest = max([fewest] + [i + 1 for i in range(self.width) if kinds[i] != UNUSED])
        self.blanks = delimiter == b" "
        self.is_padding[SPACE] = True
        self.is_padding[TAB] = delimiter[0] != TAB
        for mark in marks:
            self.is_mark[mark] = True
        self.expects_digits = (
            len(delimiter) == 1 and not any([is_digit(byte) for byte in delimiter + marks + header[:1]])
            and not (ends_line(delimiter[0]) or TEXT_ID in kinds or TEXT in kinds)
        )
        self.columns = <Column*>calloc(self.width, sizeof(Column))
        if self.columns == NULL:
            raise MemoryError
        self.capacity = max(0, capacity)
        self.arrays = [self.allocate(&self.columns[i], kinds[i], bounds[i], self.capacity) for i in range(self.width)]

    def __dealloc__(self):
        free(self.columns)

    cdef tuple allocate(self, Column* column, Kind kind, int64_t most, Py_ssize_t rows):
        cdef uint8_t[::1] view
        column.kind, column.most = kind, most
        if kind == UNUSED:
            return ()
        values = np.empty(rows + 1, np.int64 if kind == INT64 else np.float64 if kind >= NUMBER else np.int32)
        values[0] = 0
        view = values.view(np.uint8)
        column.values = &view[0]
        if kind != TEXT_ID and kind != TEXT:
            return (values,)
        text = view = np.empty(self.end - self.start, np.uint8)
        column.text = &view[0]
        return values, np.asarray(text)

    def run(self, Py_ssize_t position):
        """Take lines from `position` on. Returns where the first line that is left starts, or the size.

        If it is left because an id does not fit its column's kind, `too_narrow` is that column, and otherwise -1.
        """
        if not 0 <= position <= self.end - self.start:
            raise ValueError(position)
        cdef Text at = self.start + position
        cdef Text after
        cdef Outcome outcome = TAKEN
        cdef Py_ssize_t next_try = 0, misses = 0
        with nogil:
            while at < self.end and self.rows < self.capacity:
                if self.expects_digits and self.lines >= next_try:
                    after = self.take_digit_lines(at)
                    if after != at:
                        at, misses = after, 0
                        continue
                    # Where one line has decimals or padding, the next ones are likely to.
                    next_try = self.lines + misses
                    misses = min(misses + 1, 64)
                if not ends_line(at[0]):
                    outcome = self.take_line(&at)
                    if outcome != TAKEN:
                        break
                    self.rows += 1
                at += 2 if at[0] == CR and at + 1 < self.end and at[1] == LF else 1
                self.lines += 1
        self.too_narrow = self.narrow_column if outcome == TOO_NARROW else -1
        return at - self.start

    cdef Text take_digit_lines(self, Text at) noexcept nogil:
        """Take the short lines that hold only digits and delimiters, as far as they go. Most large inputs are such."""
        cdef Column* columns = self.columns
        cdef Column[2] pair
        cdef int32_t* left
        cdef int32_t* right
        cdef Py_ssize_t rows = self.rows
        if at - self.start < LOOK_BACK:
            return at
        if self.width == 2 and columns[0].kind == columns[1].kind == INT32 and not (columns[0].most or columns[1].most):
            left, right = <int32_t*>columns[0].values, <int32_t*>columns[1].values
            at = read_pairs(at, self.end, self.delimiter[0], left, right, &rows, self.capacity)
            # Given as constants, the commonest columns get a loop of their own from the compiler.
            pair[0], pair[1] = Column(INT32, 0, left, NULL), Column(INT32, 0, right, NULL)
            at = read_digit_lines(at, self.end, self.delimiter[0], pair, 2, &rows, self.capacity)
        else:
            at = read_digit_lines(at, self.end, self.delimiter[0], columns, self.width, &rows, self.capacity)
        self.lines += rows - self.rows
        self.rows = rows
        return at

    cdef inline Text skip_padding(self, Text at) noexcept nogil:
        while self.is_padding[at[0]]:
            at += 1
        return at

    cdef inline Outcome take_line(self, Text* line) noexcept nogil:
        cdef Text at = self.skip_padding(line[0])
        cdef Text start, end
        cdef Column* column
        cdef Py_ssize_t i
        cdef int64_t integer = 0
        cdef Outcome outcome = TAKEN, stored
        cdef bint marked = self.is_mark[at[0]]
        if marked and not (self.marks_start_ids and starts_word(at + 1)) or at[0] == 0xEF and at[1] == 0xBB:
            return LEFT
        if self.header_size and at[0] == self.header[0] and self.end - at > self.header_size:
            if memcmp(at, self.header, self.header_size) == 0:
                return LEFT

        for i in range(self.width):
            column = &self.columns[i]
            if i and self.blanks:
                if ends_line(at[0]):
                    return LEFT
            elif i:
                if ends_line(at[0]) and i >= self.fewest:
                    self.short_rows += 1
                    break
                if not self.at_delimiter(at):
                    return LEFT
                at = self.skip_padding(at + self.delimiter_size)
            end = read_integer(at, &integer) if column.kind == INT32 or column.kind == INT64 else NULL
            if end != NULL and (end[0] == self.delimiter[0] or ends_line(end[0]) or self.blanks and end[0] == TAB):
                stored = self.store_integer(column, integer)
                at = end
            else:
                at = self.find_field(at, column.kind == UNUSED, &start, &end)
                if at == NULL:
                    return LEFT
                stored = self.store(column, start, end)
            if stored == LEFT:
                return LEFT
            if stored == TOO_NARROW:
                outcome, self.narrow_column = TOO_NARROW, i
            at = self.skip_padding(at)

        while not ends_line(at[0]):
            if self.blanks or not self.at_delimiter(at):
                return LEFT
            at = self.skip_padding(at + self.delimiter_size)
        if outcome == TAKEN:
            line[0] = at
            self.marked_rows += marked
        return outcome

    cdef inline bint at_delimiter(self, Text at) noexcept nogil:
        if self.delimiter_size == 1:
            return at[0] == self.delimiter[0]
        return self.end - at > self.delimiter_size and memcmp(at, self.delimiter, self.delimiter_size) == 0

    cdef inline Text find_field(self, Text at, bint unused, Text* start, Text* end) noexcept nogil:
        """Set the bounds of a field's content, and return where the field stops; NULL if it is not plain."""
        if at[0] == QUOTE and self.quotes:
            start[0] = at + 1
            at = find_stop(at + 1, self.end, QUOTE, CR + 1)
            while unused and at[0] == QUOTE and at[1] == QUOTE:
                at = find_stop(at + 2, self.end, QUOTE, CR + 1)
            end[0] = at
            if at[0] != QUOTE or self.blanks and not (self.is_padding[at[1]] or ends_line(at[1])):
                return NULL
            return at + 1
        start[0] = at
        at = end[0] = find_stop(at, self.end, self.delimiter[0], CR + 1)
        if self.blanks and not (self.is_padding[at[0]] or ends_line(at[0])):
            return NULL
        while end[0] > start[0] and (end[0] - 1)[0] == SPACE:
            end[0] -= 1
        if not unused and (start[0][0] == c'\\' and end[0] - start[0] == 2 or may_be_padded(start[0], end[0])):
            return NULL
        return at

    cdef inline Outcome store_integer(self, Column* column, int64_t value) noexcept nogil:
        if column.most and not 1 <= value <= column.most:
            return LEFT
        if column.kind == INT64:
            (<int64_t*>column.values)[self.rows] = value
        elif value == <int32_t>value:
            (<int32_t*>column.values)[self.rows] = <int32_t>value
        else:
            return TOO_NARROW
        return TAKEN

    cdef inline Outcome store(self, Column* column, Text start, Text end) noexcept nogil:
        cdef int64_t integer = 0
        cdef double number = 0
        cdef int32_t* offsets = <int32_t*>column.values
        if column.kind == UNUSED:
            return TAKEN
        if column.kind != TEXT and (start == end or start[0] == SPACE):
            return LEFT
        if column.kind >= NUMBER:
            if not read_number(start, end, self.point, &number) or column.kind == NOT_NEGATIVE and number < 0:
                return LEFT
            (<double*>column.values)[self.rows] = number
        elif column.kind >= TEXT_ID:
            memcpy(column.text + offsets[self.rows], start, end - start)
            offsets[self.rows + 1] = offsets[self.rows] + <int32_t>(end - start)
        elif read_integer(start, &integer) == end:
            return self.store_integer(column, integer)
        else:
            return LEFT if column.most else TOO_NARROW
        return TAKEN
