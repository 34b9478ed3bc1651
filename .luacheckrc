-- Wireshark has had Lua 5.2, 5.3 and 5.4, and gives its plugins these names.
std = "min"
read_globals = { "DissectorTable", "Field", "Proto", "ProtoExpert", "ProtoField", "base", "expert", "register_postdissector" }
