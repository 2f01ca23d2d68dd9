include(GNUInstallDirs)
include(cmake/xsimd.cmake)

include(kernel.cmake)

if(NOT BORDERFIELD_PYTHON)
  include(CMakePackageConfigHelpers)
  set(package_dir "${CMAKE_INSTALL_LIBDIR}/cmake/borderfield")
  set(version_file "${CMAKE_CURRENT_BINARY_DIR}/borderfieldConfigVersion.cmake")
  write_basic_package_version_file("${version_file}" COMPATIBILITY SameMinorVersion)
  install(TARGETS borderfield_core EXPORT borderfieldTargets)
  install(EXPORT borderfieldTargets NAMESPACE borderfield:: DESTINATION "${package_dir}")
  install(FILES cmake/borderfieldConfig.cmake "${version_file}" DESTINATION "${package_dir}")
  install(DIRECTORY include/borderfield TYPE INCLUDE)
endif()

if(BORDERFIELD_TESTS)
  include(tests/tests.cmake)
endif()

include(search.cmake)
