# For colcon: cargo builds, and this puts the results where ROS looks for them.
cmake_minimum_required(VERSION 3.22)
project(mecanum NONE)
find_package(ament_cmake REQUIRED)

set(oldest_cargo 1.95)
find_program(CARGO cargo HINTS "$ENV{HOME}/.cargo/bin")
if(CARGO)
  execute_process(COMMAND "${CARGO}" --version OUTPUT_VARIABLE cargo_version)
  string(REGEX MATCH "[0-9]+\\.[0-9]+" cargo_version "${cargo_version}")
endif()
if(NOT cargo_version VERSION_GREATER_EQUAL oldest_cargo)
  unset(CARGO CACHE)
  message(FATAL_ERROR "mecanum needs Rust ${oldest_cargo} or later: install it from https://rustup.rs")
endif()

if(DEFINED ENV{CARGO_TARGET_DIR})
  get_filename_component(target_folder "$ENV{CARGO_TARGET_DIR}" ABSOLUTE)
else()
  set(target_folder "${CMAKE_BINARY_DIR}/cargo")
endif()

# r2r generates code for these message packages alone. It wants them between semicolons, which CMake would split at.
file(STRINGS crates/nodes/messages.txt messages)
list(JOIN messages "$<SEMICOLON>" messages)

# Always a release build: an unoptimised controller misses its cycle.
add_custom_target(cargo ALL
  COMMAND "${CMAKE_COMMAND}" -E env "IDL_PACKAGE_FILTER=${messages}"
    "${CARGO}" build --release --locked --workspace --target-dir "${target_folder}"
  WORKING_DIRECTORY "${CMAKE_SOURCE_DIR}"
  USES_TERMINAL VERBATIM)

file(GLOB sources CONFIGURE_DEPENDS crates/nodes/src/bin/*)
foreach(source IN LISTS sources)
  get_filename_component(node "${source}" NAME_WE)
  install(PROGRAMS "${target_folder}/release/${node}" DESTINATION lib/${PROJECT_NAME})
endforeach()
install(PROGRAMS "${target_folder}/release/mecanum" DESTINATION bin)
install(DIRECTORY config docs launch DESTINATION share/${PROJECT_NAME})

ament_package()
