#include "traffic/text/foreign.h"

#include "nicsim/base/util.h"

#define SPREADSHEET "it is a spreadsheet; save it as CSV"
#define PACKED(tool) "it is packed with " tool "; unpack it, or use gzip, zstd or xz"
#define ARCHIVE(kind) "it is a " kind " archive; unpack it, and name the file inside"
#define TABLE(kind) "it is " kind "; export its table as CSV"
#define CAPTURE(tool) "it is a capture in the format of " tool "; editcap converts it to pcapng"
#define TWICE "it is compressed twice; unpack it once"

/* The first row that fits counts. */
static const struct {
    size_t offset;
    const char *mark;
    const char *later; /* If set, this too is among the first bytes. */
    const char *advice;
} kinds[] = {
    {0, "PK\3\4", "xl/", SPREADSHEET},
    {0, "PK\3\4", "opendocument.spreadsheet", SPREADSHEET},
    {0, "PK\3\4", "[Content_Types].xml", "it is an Office document; save it as CSV or plain text"},
    {0, "PK\3\4", NULL, ARCHIVE("zip")},
    {0, "\xd0\xcf\x11\xe0", NULL, "it is an Office file, such as a spreadsheet; save it as CSV"},
    {0, "7z\xbc\xaf", NULL, ARCHIVE("7-Zip")},
    {0, "Rar!\x1a", NULL, ARCHIVE("RAR")},
    {257, "ustar", NULL, ARCHIVE("tar")},
    {0, "BZh", "1AY&SY", PACKED("bzip2")},
    {0, "\x04\x22\x4d\x18", NULL, PACKED("lz4")},
    {0, "\x1f\x9d", NULL, PACKED("compress")},
    {0, "\x1f\x8b", NULL, TWICE},
    {0, "\x28\xb5\x2f\xfd", NULL, TWICE},
    {0, "\xfd\x37\x7a\x58", NULL, TWICE},
    {0, "PAR1\x15", NULL, TABLE("a Parquet file")},
    {0, "ARROW1", "\xff\xff\xff\xff", TABLE("an Arrow file")},
    {0, "SQLite format 3", NULL, TABLE("an SQLite database")},
    {0, "\x89HDF", NULL, TABLE("an HDF5 file")},
    {0, "\x93NUMPY", NULL, TABLE("a NumPy array")},
    {0, "MATLAB 5.0 MAT", NULL, TABLE("a MATLAB file")},
    {0, "%PDF-", NULL, TABLE("a PDF document")},
    {0, "{\\rtf", NULL, "it is rich text (RTF); save it as plain text"},
    {0, "\x0c\xa5", NULL, "it is a flow file of nfcapd; 'nfdump -r FILE -o csv' writes it as CSV"},
    {0, "snoop", "\2", CAPTURE("snoop")},
    {0, "GMBU", "\2", CAPTURE("Network Monitor")},
    {0, "version https://git-lfs", NULL, "it only points to a file in Git LFS; run 'git lfs pull'"},
};

const char *foreign_file_advice(struct span start)
{
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        const char *mark = kinds[i].mark, *later = kinds[i].later;
        if (start.length >= kinds[i].offset + strlen(mark) &&
            !memcmp(start.start + kinds[i].offset, mark, strlen(mark)) &&
            (!later || memmem(start.start, start.length, later, strlen(later))) &&
            (!kinds[i].offset || span_has(start, '\0')))
            return kinds[i].advice;
    }
    return NULL;
}

static bool contains(struct span line, const char *part)
{
    return memmem(line.start, line.length, part, strlen(part)) != NULL;
}

const char *foreign_line_advice(struct span line)
{
    line = span_trim(line);
    if (!line.length)
        return NULL;
    if (line.start[0] == '{' || span_is(line, "[") ||
        (line.start[0] == '[' && (contains(line, "{") || contains(line, "[["))))
        return "this is JSON, which is not read; write it as CSV, as jq's @csv does";
    if (line.start[0] == '<' && line.start[line.length - 1] == '>')
        return "this is HTML or XML, not a table; if it was downloaded, fetch the raw file";
    if ((contains(line, " IP ") || contains(line, " IP6 ") || contains(line, " ethertype ")) &&
        (contains(line, " > ") || contains(line, " ttl ")))
        return "this is the text that tcpdump prints; give the capture itself, from tcpdump -w";
    if (contains(line, " \xe2\x86\x92 "))
        return "this is the text that tshark prints; give the capture itself, from tshark -w";
    return NULL;
}
