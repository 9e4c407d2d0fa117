#include "core/value/extension.h"

#define ZIP "PK\3\4"
#define OPEN_DOCUMENT "mimetypeapplication/vnd.oasis.opendocument."

/* The first that fits counts. Office files are ZIP archives, told apart by the names inside. */
static const struct {
    const char *start, *inside, *extension;
} signatures[] = {
    {"%PDF-", "", "pdf"},
    {"{\\rtf", "", "rtf"},
    {"\x1F\x8B\x08", "", "gz"},
    {"7z\xBC\xAF\x27\x1C", "", "7z"},
    {"ID3", "", "mp3"},
    {"fLaC", "", "flac"},
    {"OggS", "", "ogg"},
    {"RIFF", "WAVEfmt ", "wav"},
    {ZIP, "word/document", "docx"},
    {ZIP, "word/_rels/", "docx"},
    {ZIP, "xl/work", "xlsx"},
    {ZIP, "xl/_rels/", "xlsx"},
    {ZIP, "ppt/slides/", "pptx"},
    {ZIP, "ppt/presentation", "pptx"},
    {ZIP, OPEN_DOCUMENT "text", "odt"},
    {ZIP, OPEN_DOCUMENT "spreadsheet", "ods"},
    {ZIP, OPEN_DOCUMENT "presentation", "odp"},
    /* Other documents in such archives are better left without a name than called a ZIP. */
    {ZIP, "[Content_Types].xml", NULL},
    {ZIP, "mimetypeapplication/", NULL},
    {ZIP, "", "zip"},
};

static bool holds(struct bytes content, const char *text)
{
    return memmem(content.ptr, content.len, text, strlen(text)) != NULL;
}

const char *extension_of_content(struct bytes start)
{
    for (size_t i = 0; i < COUNT(signatures); i++)
        if (bytes_starts(start, bytes_of(signatures[i].start)) &&
            holds(start, signatures[i].inside))
            return signatures[i].extension;
    return NULL;
}
