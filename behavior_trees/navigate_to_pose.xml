<!-- NavigateToPose for a robot on a cable. -->
<root BTCPP_format="4" main_tree_to_execute="Navigate">
  <include path="parts.xml"/>
  <BehaviorTree ID="Navigate">
    <RecoveryNode number_of_retries="7">
      <PipelineSequence>
        <ControllerSelector selected_controller="{selected_controller}"
                            default_controller="FollowPath" topic_name="controller_selector"/>
        <RateController hz="1.0">
          <ComputePathToPose server_name="tether_planner/compute_path_to_pose"
                             goal="{goal}" path="{path}"
                             error_code_id="{compute_path_error_code}"/>
        </RateController>
        <SubTree ID="Drive" _autoremap="true"/>
      </PipelineSequence>
      <SubTree ID="Recover" _autoremap="true" pause="1.0"/>
    </RecoveryNode>
  </BehaviorTree>
</root>
