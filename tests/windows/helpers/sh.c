// Stands in for Git's sh.exe under Wine: it has the Linux `sh` run the script on its standard input.
// Wine's pipes mean nothing to Linux, so all three streams go through files.

#include <fcntl.h>
#include <io.h>
#include <stdio.h>
#include <windows.h>

static void copy(const char *path, FILE *to) {
    FILE *from = fopen(path, "rb");
    for (int byte; from && (byte = getc(from)) != EOF;) putc(byte, to);
    if (from) fclose(from);
    remove(path);
}

int main(void) {
    char *(*linux_name)(const WCHAR *) = (void *)GetProcAddress(GetModuleHandleA("kernel32"), "wine_get_unix_file_name");
    LONG (*run)(char *const *, int) = (void *)GetProcAddress(GetModuleHandleA("ntdll"), "__wine_unix_spawnvp");
    for (int stream = 0; stream < 3; stream++) _setmode(stream, _O_BINARY);

    WCHAR folder[MAX_PATH], wide[MAX_PATH];
    char script[MAX_PATH], out[MAX_PATH + 4], err[MAX_PATH + 4];
    GetTempPathW(MAX_PATH, folder);
    GetTempFileNameW(folder, L"sh", 0, wide);
    snprintf(script, sizeof script, "%ls", wide);
    snprintf(out, sizeof out, "%s.out", script);
    snprintf(err, sizeof err, "%s.err", script);

    FILE *file = fopen(script, "wb");
    for (int byte; (byte = getchar()) != EOF;) putc(byte, file);
    fclose(file);
    // Git's shell knows drives. Here, drive Z is the top.
    char *line = "cd -P \"$1\" && sed -i 's|Z:/|/|g' \"$2\" && sh -s <\"$2\" >\"$2.out\" 2>\"$2.err\"";
    int status = run((char *[]){"/bin/sh", "-c", line, "sh", linux_name(L"."), linux_name(wide), NULL}, 1);
    copy(out, stdout);
    copy(err, stderr);
    remove(script);
    return status;
}
