# Writes OUTPUT, a C file that defines SYMBOL: the files in FOLDER, as protocol/common/embedded.h describes.
file(GLOB_RECURSE names RELATIVE ${FOLDER} ${FOLDER}/*)
set(arrays "")
set(rows "")
foreach(name ${names})
  string(MAKE_C_IDENTIFIER "file_${name}" array)
  file(READ ${FOLDER}/${name} hex HEX)
  string(REGEX REPLACE "(..)" "0x\\1," bytes "${hex}")
  string(APPEND arrays "static const unsigned char ${array}[] = {${bytes}0};\n")
  string(APPEND rows "    {\"${name}\", ${array}, sizeof ${array} - 1},\n")
endforeach()
file(WRITE ${OUTPUT}
  "#include \"protocol/common/embedded.h\"\n${arrays}const struct embedded_file ${SYMBOL}[] = {\n${rows}    {0}};\n")
