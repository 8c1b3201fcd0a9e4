cmake_minimum_required(VERSION 3.21)
project(mclq_ros C CXX)

option(MCLQ_MESSAGES_ONLY "Generate the messages for a checkout or a pip install, and nothing else" OFF)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(std_msgs REQUIRED)

# Python loads only the C type support, and the C++ one is half of the build. Tried from Kilted on.
if(MCLQ_MESSAGES_ONLY AND rosidl_cmake_VERSION VERSION_GREATER_EQUAL 4.9)
  list(FILTER AMENT_EXTENSIONS_rosidl_generate_idl_interfaces EXCLUDE REGEX "_cpp:")
endif()

file(GLOB messages RELATIVE "${PROJECT_SOURCE_DIR}" CONFIGURE_DEPENDS msg/*.msg)
rosidl_generate_interfaces(${PROJECT_NAME} ${messages} DEPENDENCIES geometry_msgs std_msgs)

# ROS from pip wheels names include folders of the machine that built it, and CMake refuses missing ones.
get_directory_property(imported IMPORTED_TARGETS)
foreach(target ${imported})
  get_target_property(folders ${target} INTERFACE_INCLUDE_DIRECTORIES)
  if(folders MATCHES "/opt/python/")
    list(FILTER folders EXCLUDE REGEX "^/opt/python/")
    set_target_properties(${target} PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${folders}")
  endif()
endforeach()

if(NOT MCLQ_MESSAGES_ONLY)
  # The generated messages have already claimed the Python package mclq_ros, so the sources join it as files.
  # msg.py only stands in for the messages where colcon has not made them.
  install(DIRECTORY mclq_core mclq_ros DESTINATION "${PYTHON_INSTALL_DIR}"
    PATTERN "__pycache__" EXCLUDE PATTERN "*.pyc" EXCLUDE PATTERN "msg.py" EXCLUDE)
  install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME} PATTERN "__pycache__" EXCLUDE)

  # `ros2 launch` reads the launch files with the system's Python, which has to see a venv's packages too.
  get_filename_component(python_folder "${Python3_EXECUTABLE}" DIRECTORY)
  if(EXISTS "${python_folder}/../pyvenv.cfg")
    file(WRITE "${PROJECT_BINARY_DIR}/venv.dsv" "prepend-non-duplicate;PYTHONPATH;${Python3_SITELIB}\n")
    ament_environment_hooks("${PROJECT_BINARY_DIR}/venv.dsv")
  endif()

  function(install_executable name module)
    set(script "${PROJECT_BINARY_DIR}/executables/${name}")
    file(CONFIGURE OUTPUT "${script}" CONTENT
      "#!${Python3_EXECUTABLE}\nfrom ${module} import main\n\nif __name__ == '__main__':\n    raise SystemExit(main())\n")
    file(CHMOD "${script}" PERMISSIONS
      OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
    install(PROGRAMS "${script}" DESTINATION lib/${PROJECT_NAME})
  endfunction()

  file(GLOB modules CONFIGURE_DEPENDS mclq_ros/nodes/*.py)
  foreach(module ${modules})
    file(STRINGS "${module}" is_node REGEX "^def main\\(")
    if(is_node)
      get_filename_component(node "${module}" NAME_WE)
      install_executable(${node} mclq_ros.nodes.${node})
    endif()
  endforeach()
  install_executable(mclq mclq_ros.cli)
  install(PROGRAMS "${PROJECT_BINARY_DIR}/executables/mclq" DESTINATION bin)

  if(BUILD_TESTING)
    find_package(ament_cmake_pytest REQUIRED)
    # Away from the sources, so that the tests import what was installed.
    ament_add_pytest_test(pytest test TIMEOUT 5400 WORKING_DIRECTORY "${PROJECT_BINARY_DIR}"
      ENV PYTEST_DISABLE_PLUGIN_AUTOLOAD=1)
  endif()
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
