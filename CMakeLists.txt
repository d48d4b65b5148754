cmake_minimum_required(VERSION 3.18)
project(upstate LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(Threads REQUIRED)
find_package(nanobind CONFIG REQUIRED)

option(UPSTATE_SANITIZE "Build the kernels with AddressSanitizer and UBSan" OFF)

# Each plugin with a kernel/ folder gets the extension module <plugin>._kernel.
file(GLOB kernels LIST_DIRECTORIES true "${PROJECT_SOURCE_DIR}/plugins/*/kernel")
foreach(folder IN LISTS kernels)
  get_filename_component(plugin "${folder}" DIRECTORY)
  get_filename_component(plugin "${plugin}" NAME)
  file(GLOB sources CONFIGURE_DEPENDS "${folder}/*.cpp")
  nanobind_add_module(${plugin} NOMINSIZE ${sources})
  target_include_directories(${plugin} PRIVATE core/include)
  target_link_libraries(${plugin} PRIVATE Threads::Threads)
  set_target_properties(${plugin} PROPERTIES OUTPUT_NAME _kernel LIBRARY_OUTPUT_DIRECTORY ${plugin})
  if(NOT MSVC)
    # Without fused multiply-add, vector and scalar code give the same digits.
    target_compile_options(${plugin} PRIVATE -ffp-contract=off -Wall -Wno-psabi)
  endif()
  if(UPSTATE_SANITIZE)
    set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=undefined)
    target_compile_options(${plugin} PRIVATE ${sanitizers} -O1 -g -D_GLIBCXX_ASSERTIONS)
    target_link_options(${plugin} PRIVATE ${sanitizers})
  endif()
  install(TARGETS ${plugin} LIBRARY DESTINATION ${plugin})
endforeach()
